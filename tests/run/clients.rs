//! Real clients, with their certificate checks on and no setting of their own.

use super::{run_in, script};
use crate::support::{Folder, H1, Origin, origin_ca_pem, text};

async fn output_of(client: &str) -> String {
    let folder = Folder::new();
    let mut run = run_in(&folder, &[]);
    script(run.env("no_proxy", "*"), client).await.stdout
}

#[tokio::test]
async fn curl_is_mocked_over_http_and_https() {
    let client = "curl -sS http://shop.test/hello https://shop.test/hello";
    assert_eq!(output_of(client).await, "mockedmocked\n");
}

#[tokio::test]
async fn python_is_mocked() {
    let client = r#"python3 -c 'from urllib.request import urlopen
print(urlopen("https://shop.test/hello").read().decode())'"#;
    assert_eq!(output_of(client).await, "mocked\n");
}

/// Older versions of Node do not read the proxy variables, so this one dials the proxy itself.
#[tokio::test]
async fn node_trusts_the_ca() {
    let client = r#"node -e '
        const { hostname, port } = new URL(process.env.HTTPS_PROXY);
        const options = { hostname, port, path: "/hello", headers: { host: "shop.test" }, agent: false };
        https.get(options, (response) => response.pipe(process.stdout));'"#;
    assert_eq!(output_of(client).await, "mocked\n");
}

#[tokio::test]
async fn git_clones_from_a_static_stub() {
    let folder = Folder::new();
    let stub = "{ when: { host: git.test }, respond: { static: { dir: source/.git } } }";
    folder.write("git.yaml", stub);
    folder.write("source/file", "cloned");
    let client = "
        unset GIT_DIR GIT_INDEX_FILE GIT_WORK_TREE GIT_SSL_NO_VERIFY
        export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
        git -C source init -q
        git -C source add file
        git -C source -c user.name=test -c user.email=test@git.test commit -qm First
        git -C source update-server-info
        git clone -q https://git.test/ copy";
    script(&mut run_in(&folder, &["git.yaml"]), client).await;
    assert_eq!(folder.read("copy/file"), "cloned");
}

#[tokio::test]
async fn curl_still_trusts_what_its_variable_named() {
    let origin = Origin::tls(H1, async |_| text("real")).await;
    let folder = Folder::new();
    let route = format!("real.test:443:127.0.0.1:{}", origin.port());
    folder.write(
        "real.yaml",
        "{ when: { host: real.test }, respond: { forward: {} } }",
    );
    let flags = ["real.yaml", "--tunnel", "real.test", "--resolve", &route];
    let mut run = run_in(&folder, &flags);
    run.env("CURL_CA_BUNDLE", folder.write("own.pem", origin_ca_pem()));
    let run = script(
        &mut run,
        "curl -sS https://real.test/ https://shop.test/hello",
    )
    .await;
    assert_eq!(run.stdout, "realmocked\n");

    let untrusting = "curl -s https://real.test/ || echo $?";
    assert_eq!(
        script(&mut run_in(&folder, &flags), untrusting)
            .await
            .stdout,
        "60\n"
    );
}

//! The variables that the command gets, and the bundle that they name.

use std::collections::HashMap;

use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

use super::{run_in, script, temporary_files};
use crate::support::{Folder, origin_ca_pem};

fn certificates(pem: &str) -> Vec<CertificateDer<'static>> {
    let found = CertificateDer::pem_slice_iter(pem.as_bytes());
    found.map(Result::unwrap).collect()
}

#[tokio::test]
async fn inherited_proxy_settings_give_way_in_every_spelling() {
    let folder = Folder::new();
    let mut run = run_in(&folder, &[]);
    let inherited = "NO_PROXY no_proxy Https_Proxy http_proxy NPM_CONFIG_PROXY npm_config_noproxy \
        grpc_proxy no_grpc_proxy WSS_PROXY GLOBAL_AGENT_NO_PROXY";
    run.envs(inherited.split(' ').map(|name| (name, "inherited.test")));
    let run = script(run.env("OTHER", "kept"), "env").await;
    let seen: HashMap<_, _> = run
        .stdout
        .lines()
        .filter_map(|line| line.split_once('='))
        .collect();

    assert!(!run.stdout.contains("inherited.test"));
    let url = seen["MOCK_ASAP_URL"];
    assert!(url.starts_with("http://127.0.0.1:"), "{url}");
    for name in ["HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"] {
        assert_eq!((seen[name], seen[&*name.to_lowercase()]), (url, url));
    }
    assert_eq!(seen["npm_config_https_proxy"], url);
    for name in [
        "REQUESTS_CA_BUNDLE",
        "PIP_CERT",
        "CARGO_HTTP_CAINFO",
        "AWS_CA_BUNDLE",
    ] {
        assert_eq!(seen[name], seen["SSL_CERT_FILE"], "{name}");
    }
    assert_eq!(seen["MOCK_ASAP_CONTROL_URL"], format!("{url}/__mock"));
    assert_eq!((seen["NODE_USE_ENV_PROXY"], seen["OTHER"]), ("1", "kept"));
    assert!(!seen.contains_key("MOCK_ASAP_TOKEN"));
}

#[tokio::test]
async fn the_token_opens_the_control_api_to_curl() {
    let ask =
        r#"curl -sf -H "Authorization: Bearer $MOCK_ASAP_TOKEN" "$MOCK_ASAP_CONTROL_URL/stubs""#;
    let run = script(&mut run_in(&Folder::new(), &["--token", "secret"]), ask).await;
    assert!(run.stdout.contains("/hello"), "{run:?}");
}

#[tokio::test]
async fn a_run_inside_a_run_takes_a_port_of_its_own() {
    let nested = r#"
        echo "$MOCK_ASAP_URL"
        MOCK_ASAP_PORT=${MOCK_ASAP_URL##*:} "$BIN" run -- printenv https_proxy"#;
    let run = script(&mut run_in(&Folder::new(), &[]), nested).await;
    let (outer, inner) = run.stdout.trim().split_once('\n').unwrap();
    assert_ne!(outer, inner);
}

#[tokio::test]
async fn the_bundle_keeps_other_roots_holds_no_key_and_is_removed() {
    let folder = Folder::new();
    let ca = folder.run(["ca"]).await.stdout;
    let with_key = format!("{}{}", folder.read("ca/ca.key"), origin_ca_pem());
    let mut run = run_in(&folder, &[]);
    run.env("SSL_CERT_FILE", folder.write("own.pem", with_key))
        .env_remove("SSL_CERT_DIR")
        .env("AWS_CA_BUNDLE", "missing.pem");
    let run = script(&mut run, r#"cat "$SSL_CERT_FILE""#).await;

    let system = std::fs::read_to_string("/etc/ssl/certs/ca-certificates.crt").unwrap_or_default();
    let bundle = certificates(&run.stdout);
    let expected = certificates(&format!("{ca}{}{system}", origin_ca_pem()));
    assert!(expected.iter().all(|root| bundle.contains(root)));
    assert!(!run.stdout.contains("PRIVATE KEY"));
    assert!(
        run.stderr
            .contains("warning: AWS_CA_BUNDLE names \"missing.pem\"")
    );
    assert_eq!(temporary_files(&folder), 0);
}

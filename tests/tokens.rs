//! The key of `jwt` and `jwks`, and the request's values that a login needs.

use http::Method;
use serde_json::json;

use crate::support::{Fetch, Folder, Proxy};

const KEYS: &str = "respond: { template: true, json: '{{ jwks() }}' }";

#[tokio::test]
async fn the_key_is_made_at_its_first_use_survives_a_restart_and_is_never_served() {
    let ca = Folder::new();
    let key = ca.join("mock-asap-jwt.key");
    let start = || {
        Proxy::with_rules(KEYS)
            .env("MOCK_ASAP_CA_DIR", ca.path())
            .block()
            .start()
    };
    let (first, second) = (start().await, start().await);
    assert!(!key.exists());

    let (keys, raced) = tokio::join!(first.get("http://a.test/"), second.get("http://a.test/"));
    assert_eq!(keys.json()["keys"][0]["alg"], "RS256");
    assert_eq!(keys.text(), raced.text());
    assert_eq!(
        keys.text(),
        start().await.get("http://a.test/").await.text()
    );
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::MetadataExt::mode(&key.metadata().unwrap()) & 0o777,
        0o600
    );

    let rules = json!({ "respond": { "file": key } }).to_string();
    let serving = Proxy::with_rules(&rules).env("MOCK_ASAP_CA_DIR", ca.path());
    assert_eq!(
        serving
            .block()
            .start()
            .await
            .get("http://a.test/")
            .await
            .status,
        403
    );

    ca.write("mock-asap-jwt.key", "damaged");
    let reply = start().await.get("http://a.test/").await;
    reply.assert_error(
        500,
        "proxy_configuration_error",
        &["mock-asap-jwt.key", "remove it"],
    );
}

#[tokio::test]
async fn a_template_has_the_body_the_form_the_cookies_and_the_host() {
    let text =
        "{{ request.host }} {{ request.cookies.user }} {{ request.form.code }} {{ request.body }}";
    let rules = json!({ "respond": { "template": true, "text": text } });
    let proxy = Proxy::blocking(&rules.to_string()).await;
    let request = (proxy.request(Method::POST, "http://Login.test:81/"))
        .header("cookie", "a=1; user=Ada%20L")
        .header("content-type", "application/x-www-form-urlencoded");
    let reply = request.body("code=a+%C3%B6&code=2").fetch().await;
    assert_eq!(reply.text(), "login.test Ada L a ö code=a+%C3%B6&code=2");
}

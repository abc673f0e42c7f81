//! The `main.rs` of a crate outside the checkout. It prints what curl gets through the proxy.
//!
//! It is built with `panic = "abort"`, and with more of minijinja's features than mock-asap uses.

use std::process::Command;
use std::time::Duration;

use mock_asap::{BoxError, MockProxy, edit, json, respond, when};

const _: () = assert!(cfg!(panic = "abort"));

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let real = MockProxy::builder().block_unmatched().start().await?;
    real.stub(when::url("/2.json"), respond::json(json!({"real": true})))?;

    let proxy = MockProxy::start().await?;
    let hello = respond::json(json!({"hello": "world"}));
    proxy.stub(when::url("/1.json").https(), hello)?;
    let edit = respond::json_transformer(|json| json["foo"] = "bar".into());
    proxy.stub(when::url("/2.json"), edit)?;
    std::fs::write("ca.pem", proxy.ca_pem())?;

    let edited = format!("{}/2.json", real.url());
    println!("{}", get(&proxy, "https://api.test/1.json")?);
    println!("{}", get(&proxy, &edited)?);
    proxy.reset();
    println!("{}", get(&proxy, &edited)?);

    jq_limits_do_not_abort(&edited).await?;
    optional_template_syntax_is_still_refused(&proxy)
}

async fn jq_limits_do_not_abort(url: &str) -> Result<(), BoxError> {
    // Time to spare, so that a busy machine cannot change which limit is met.
    let ample = Duration::from_secs(120);
    for (program, timeout, cause) in [
        ("repeat(empty)", Duration::from_millis(50), "--jq-timeout"),
        (r#""a" * 1e12"#, ample, "--max-body-size"),
        (r#"[repeat("a" * 1e7)]"#, ample, "--max-body-size"),
        ("def f: [.] | f; f", ample, "--max-json-depth"),
        ("def f: 1 + f; f", ample, "recurses too deeply"),
        ("null | def f: .a.a.a.a | f; f", ample, "path steps"),
        ("nan | tojson", ample, "infinite or NaN"),
    ] {
        let proxy = MockProxy::builder().jq_timeout(timeout).start().await?;
        let edit = edit::jq(format!("try ({program}) catch 1"));
        proxy.stub(when::url(url), respond::forward().transform_response(edit))?;
        let body = get(&proxy, url)?;
        assert!(body.contains(cause), "{program}: {body}");
    }
    Ok(())
}

fn optional_template_syntax_is_still_refused(proxy: &MockProxy) -> Result<(), BoxError> {
    for template in [
        "{% include 'a' %}",
        "{% macro a() %}{% endmacro %}",
        "{% for a in [1] %}{% break %}{% endfor %}",
    ] {
        minijinja::Environment::new().template_from_str(template)?;
        let stub = proxy.stub(when::url("/3"), respond::text(template).template());
        let error = stub.err().ok_or(template)?.to_string();
        assert!(error.contains("unknown statement"), "{error}");
    }
    Ok(())
}

fn get(proxy: &MockProxy, url: &str) -> Result<String, BoxError> {
    let mut curl = Command::new("curl");
    curl.args(["-qsS", "--cacert", "ca.pem", "--noproxy", ""]);
    let output = curl.arg("--proxy").arg(proxy.url()).arg(url).output()?;
    assert!(output.status.success(), "{output:?}");
    Ok(String::from_utf8(output.stdout)?)
}

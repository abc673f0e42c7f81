//! The `main.rs` of a crate outside the checkout. It prints what curl gets through the proxy.

use std::process::Command;

use mock_asap::{BoxError, MockProxy, json, respond, when};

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
    get(&proxy, "https://api.test/1.json")?;
    get(&proxy, &edited)?;
    proxy.reset();
    get(&proxy, &edited)
}

fn get(proxy: &MockProxy, url: &str) -> Result<(), BoxError> {
    let mut curl = Command::new("curl");
    curl.args(["-qsS", "--cacert", "ca.pem", "--noproxy", "", "-w", "\\n"]);
    curl.arg("--proxy").arg(proxy.url()).arg(url).status()?;
    Ok(())
}

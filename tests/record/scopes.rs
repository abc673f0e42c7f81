//! Recording the traffic of a scope that follows its requests through the application.

use serde_json::json;

use super::{counter, names, recording, stop};
use crate::support::{Fetch, Via};

#[tokio::test]
async fn neither_the_application_nor_the_scopes_id_is_recorded() {
    let origin = counter().await;
    let setup = recording(origin.port()).resolve("app.test:80", origin.port());
    let mut proxy = setup.start().await;
    let settings = json!({"propagate": ["app.test"]});
    let scope = proxy.api().scope_with(settings).await;
    for url in ["http://app.test/page", "http://shop.test/price"] {
        let request = proxy.client(Via::Http).get(url);
        let request = request.header("baggage", format!("mock-asap={}", scope.id));
        assert_eq!(request.fetch().await.status, 200);
    }
    let dir = stop(&mut proxy).await;
    assert_eq!(names(&dir), ["shop.test.yaml"]);
    let recorded = std::fs::read_to_string(dir.join("shop.test.yaml")).unwrap();
    assert!(recorded.contains("/price") && !recorded.contains(&scope.id));
}

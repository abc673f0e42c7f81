//! The part of the released Rust API that `scripts/compat` cannot see: rustdoc does not say whether
//! the future of an `async fn` is `Send`.

use std::time::Duration;

use mock_asap::{MockProxy, respond, when};

#[tokio::test]
async fn every_future_of_the_library_can_be_awaited_in_a_spawned_task() {
    let task = tokio::spawn(async {
        drop(MockProxy::start().await?);
        let proxy = MockProxy::builder().block_unmatched().start().await?;
        let stub = proxy.stub(when::any_request(), respond::sse().keep_open().hold())?;
        assert!(stub.wait(Duration::ZERO).await.is_err());
        assert!(stub.wait_held(1, Duration::ZERO).await.is_err());
        assert!(stub.push_within("late", Duration::ZERO).await.is_err());
        stub.verify().never().await
    });
    assert!(task.await.unwrap().unwrap().is_empty());
}

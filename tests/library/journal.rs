use mock_asap::MockProxy;

use crate::support::{RawOrigin, Wire};

#[tokio::test]
async fn reading_requests_that_are_under_way_costs_the_journal_no_room() {
    let origin = RawOrigin::plain().await;
    let builder = MockProxy::builder().max_journal_size(64 << 10);
    let proxy = builder.start().await.unwrap();
    let mut client = Wire::connect(proxy.addresses()[0]).await;
    let host = origin.address;
    let fields = format!("Host: {host}\r\nContent-Length: 99999\r\n");
    let head = format!("PUT http://{host}/ HTTP/1.1\r\n{fields}\r\n");
    client.send(head + &"x".repeat(8 << 10)).await;
    let mut server = origin.accept().await;
    server.read_head().await;
    server.read_exact(8 << 10).await;

    for _ in 0..20 {
        let held = proxy.requests();
        assert_eq!((held.len(), held.dropped()), (1, 0));
        client.send("x").await;
        server.read_exact(1).await;
    }
}

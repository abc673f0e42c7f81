//! `forward.timeout` and `forward.retries`.

use http::Method;
use tokio::join;

use super::*;

const URL: &str = "http://shop.test/";

async fn forwarding(fields: &str) -> (Proxy, RawOrigin) {
    let origin = RawOrigin::plain().await;
    let setup = Proxy::with_rules(&format!("respond: {{ forward: {{ {fields} }} }}"));
    (setup.route("*:*", origin.port()).start().await, origin)
}

#[tokio::test]
async fn a_silent_server_is_a_504_and_only_a_safe_request_is_tried_again() {
    let check = async |method: Method, attempts| {
        let (proxy, origin) = forwarding("timeout: 3s, retries: 1").await;
        let reply = proxy.request(method.clone(), URL).fetch().await;
        reply.assert_error(504, "http_response_timeout", &["3s", "forward.timeout"]);
        for _ in 0..attempts {
            let abandoned = origin.accept().await.read_to_end().await;
            assert!(abandoned.starts_with(method.as_str().as_bytes()));
        }
        assert_eq!(origin.connections(), attempts);
    };
    join!(check(Method::GET, 2), check(Method::POST, 1));
}

#[tokio::test]
async fn the_timeout_does_not_cut_a_slow_body() {
    let (proxy, origin) = forwarding("timeout: 3s").await;
    let (response, mut server) = join!(proxy.request(Method::GET, URL).send(), async {
        let mut server = origin.accept().await;
        server.read_request().await;
        server.send(OK.trim_end_matches('k')).await;
        server
    });
    // A later request's timeout shows that the first one's time is up as well.
    assert_eq!(proxy.get(URL).await.status, 504);
    server.send("k").await;
    assert_eq!(response.unwrap().text().await.unwrap(), "ok");
}

#[tokio::test]
async fn retries_repeat_a_get_that_got_no_response_but_not_a_post() {
    for (method, attempts) in [(Method::GET, 3), (Method::POST, 1)] {
        let (proxy, origin) = forwarding("retries: 2").await;
        let (reply, ()) = join!(proxy.request(method, URL).fetch(), async {
            for _ in 0..attempts {
                origin.accept().await.read_request().await;
            }
        });
        assert_eq!((reply.status, origin.connections()), (502, attempts));
    }
}

#[tokio::test]
async fn retries_resend_the_body_until_they_run_out() {
    let (proxy, origin) = forwarding("retries: 2").await;
    let put = || proxy.request(Method::PUT, URL).body("data").fetch();
    let hang_up = async |times| {
        for _ in 0..times {
            assert_eq!(origin.accept().await.read_request().await.1, b"data");
        }
    };
    let (reply, ()) = join!(put(), hang_up(3));
    reply.assert_error(502, "connection_terminated", &["shop.test:80"]);
    assert_eq!(origin.connections(), 3);

    let (reply, (_, body)) = join!(put(), async {
        hang_up(2).await;
        answer(&mut origin.accept().await).await
    });
    assert_eq!((reply.text(), &*body), ("ok", &b"data"[..]));
}

#[tokio::test]
async fn a_post_is_retried_while_none_of_it_has_been_sent() {
    let (proxy, origin) = forwarding("retries: 2").await;
    let request = proxy
        .request(Method::POST, "https://shop.test/")
        .body("pay");
    let (reply, ()) = join!(request.fetch(), async {
        for _ in 0..3 {
            origin.accept().await;
        }
    });
    reply.assert_error(502, "tls_protocol_error", &[]);
}

#[tokio::test]
async fn any_response_ends_the_attempts() {
    let origin = Origin::plain(async |_| response(503, &[], "busy")).await;
    let setup = Proxy::with_rules("respond: { forward: { retries: 3 } }");
    let proxy = setup.route("*:*", origin.port()).start().await;
    assert_eq!(proxy.get(URL).await.text(), "busy");
    assert_eq!(origin.received().len(), 1);
}

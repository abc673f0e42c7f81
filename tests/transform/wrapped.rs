//! JSON that is not the whole body, or not the JSON that the edit was written for.

use super::*;

#[tokio::test]
async fn json_is_edited_inside_its_wrapper() {
    let origin = mirror().await;
    let proxy = transforming("response: { jq: .a += 1 }", origin.port()).await;
    for (opening, closing) in [
        (")]}'\n", "\n"),
        (")]}',\n", ""),
        ("while(1);", ""),
        ("for (;;);", ""),
        ("{}&&", ""),
        ("throw 1; < don't be evil' >", ""),
        ("jQuery1_2(", ")"),
        ("\u{feff}window.calls[0]( ", " );\n"),
        ("/**/ typeof cb === 'function' && cb(", ");"),
    ] {
        for label in [JSON.1, "text/javascript"] {
            let reply = post(&proxy, label, [opening, EXACT, closing].concat())
                .fetch()
                .await;
            assert_eq!(reply.text(), [opening, EDITED, closing].concat());
        }
    }
    for other in ["true", "f({a: 1})", "f({}, 2)", "f({});g({})", "f({"] {
        let reply = post(&proxy, "text/javascript", other).fetch().await;
        assert_eq!(reply.text(), other);
    }
}

#[tokio::test]
async fn an_error_response_that_the_edit_does_not_fit_passes_with_a_warning() {
    let origin = Origin::plain(async |request: Received| {
        response(request.text().parse().unwrap(), &[JSON], EXACT)
    })
    .await;
    for edit in [
        "{ jq: '.items[] |= 1' }",
        "{ patch: [{ op: remove, path: /items }] }",
    ] {
        let proxy = transforming(&format!("response: {edit}"), origin.port()).await;
        for status in [400, 401, 503] {
            let reply = post(&proxy, JSON.1, status.to_string()).fetch().await;
            assert_eq!((reply.status, reply.text()), (status, EXACT));
        }
        proxy.log().wait_for("the edit does not fit").await;
        assert_eq!(post(&proxy, JSON.1, "200").fetch().await.status, 502);
    }
}

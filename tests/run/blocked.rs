//! The closing list of what was blocked.

use serde_json::{Value, json};

use super::{run_in, script};
use crate::support::Folder;

#[tokio::test]
async fn the_list_outlives_resets_and_scopes_made_by_curl() {
    let requests = r#"
        curl -s https://shop.test/hello 'https://shop.test/b?n=[1-2]'
        curl -sf -X POST "$MOCK_ASAP_CONTROL_URL/reset"
        id=$(curl -sf -X POST "$MOCK_ASAP_CONTROL_URL/scopes" | cut -d '"' -f 4)
        curl -s -U "$id:" -d x http://shop.test/a
        curl -sf -X DELETE "$MOCK_ASAP_CONTROL_URL/scopes/$id""#;
    let run = script(&mut run_in(&Folder::new(), &[]), requests).await;
    let list = "mock-asap blocked 3 requests:\n  2  GET https://shop.test/b\n  1  POST http://shop.test/a\n";
    assert_eq!(run.stderr, list);
}

#[tokio::test]
async fn the_list_stays_short_and_counts_all_that_curl_sent() {
    let requests = "curl -s \"http://shop.test/$(printf %0900d 0)?[1-2]\" 'http://shop.test/[1-1100]' >/dev/null";
    let run = script(&mut run_in(&Folder::new(), &[]), requests).await;
    let lines: Vec<_> = run.stderr.lines().collect();
    assert_eq!(lines.len(), 22, "{run:?}");
    assert_eq!(lines[0], "mock-asap blocked 1102 requests:");
    assert!(lines[1].starts_with("     2  GET") && lines[1].ends_with("0[...]"));
    assert_eq!(lines[21], "  1081  more");
}

#[tokio::test]
async fn in_a_json_log_the_list_of_what_curl_sent_is_one_object() {
    let folder = Folder::new();
    let mut run = run_in(&folder, &["--log-format", "json"]);
    let run = script(&mut run, "curl -s http://shop.test/a").await;
    let list: Value = serde_json::from_str(&run.stderr).unwrap();
    let group = json!({ "method": "GET", "url": "http://shop.test/a", "count": 1 });
    assert_eq!(
        (&list["blocked"], &list["others"]),
        (&json!([group]), &json!(0))
    );
}

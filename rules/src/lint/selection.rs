//! `jsonpath` and `xpath`.

use super::{Lint, body, when};
use crate::document::Node;

pub(super) fn check_jsonpath(lint: &mut Lint, map: &Node) {
    for (_, test) in map.entries() {
        match test.get("json") {
            Some(json) => body::check_json_test(lint, json),
            None => when::check_free_text(lint, test),
        }
    }
}

pub(super) fn check_xpath(lint: &mut Lint, map: &Node) {
    for (_, test) in map.entries() {
        when::check_free_text(lint, test);
    }
}

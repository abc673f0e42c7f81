//! A request that is serialized once, and the body that must come back with status 200.

use super::{Expected, Route};
use crate::fixtures::Stub;

pub(crate) struct PreparedRequest {
    pub(crate) head: String,
    pub(super) url: String,
    pub(super) body: Expected,
}

impl PreparedRequest {
    pub(crate) fn get(route: &Route, path: &str, body: Expected) -> Self {
        Self {
            head: route.head("GET", path, ""),
            url: format!("https://{}{path}", route.authority()),
            body,
        }
    }

    pub(crate) fn stubbed(route: &Route, number: usize) -> Self {
        let stub = Stub::numbered(number);
        Self::get(route, &stub.path, Expected::exactly(stub.body.into()))
    }
}

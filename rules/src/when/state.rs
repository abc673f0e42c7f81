//! `state`.

use super::text::{Kind, TextSpec, TextTest};
use super::{Condition, Verdict};
use crate::document::{DocumentError, Key, Node};
use crate::explain::{self, Check, Subject};
use crate::json::Json;
use crate::request::Request;

#[derive(Clone, Debug)]
pub(super) struct StateTest {
    pub(super) name: String,
    pub(super) test: TextTest,
}

impl StateTest {
    pub(super) fn read(key: &Key, node: &Node) -> Result<Self, DocumentError> {
        let unset = Node::from_json(&Json::Object(vec![("absent".into(), Json::Bool(true))]));
        let test =
            TextSpec::read(if node.is_null() { &unset } else { node }, Kind::Equals)?.compile()?;
        Ok(Self {
            name: key.name.clone(),
            test,
        })
    }
}

impl Condition for StateTest {
    fn test(&self, request: &Request) -> Verdict {
        request
            .state()
            .map(|state| self.test.matches_values(state.text(&self.name).into_iter()))
            .into()
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let value = request.state().and_then(|state| state.text(&self.name));
        let check = (self.test).check(Subject::State, value.as_slice(), self.test(request));
        checks.push(check.at(&format!(".{}", explain::printable(&self.name))));
    }
}

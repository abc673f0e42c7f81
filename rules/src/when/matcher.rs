//! The kinds of matcher, and which field of a `when` is read as which.

use super::body::BodyTest;
use super::form::FormTest;
use super::graphql::GraphqlTest;
use super::host::HostTest;
use super::json::JsonTest;
use super::json_path::JsonPathTest;
use super::list::ListTest;
use super::logic::{Any, Not};
use super::method::MethodTest;
use super::named::{Collection, NamedTest};
use super::port::PortTest;
use super::scheme::SchemeTest;
use super::state::StateTest;
use super::url::UrlTest;
use super::xml::XmlTest;
use super::xpath::XpathTest;
use super::{Condition, UrlPart, json, json_path, logic, xpath};
use crate::document::{DocumentError, Key, Node, Value};
use crate::explain::Subject;
use crate::xml::Prefixes;

#[derive(Clone, Debug)]
pub(super) enum Matcher {
    Method(MethodTest),
    Scheme(SchemeTest),
    Host(HostTest),
    Port(PortTest),
    Url(UrlTest),
    Named(Box<NamedTest>),
    List(Box<ListTest>),
    Form(Box<FormTest>),
    State(Box<StateTest>),
    Body(BodyTest),
    Json(JsonTest),
    JsonPath(Box<JsonPathTest>),
    Graphql(Box<GraphqlTest>),
    Xpath(Box<XpathTest>),
    Xml(Box<XmlTest>),
    Any(Any),
    Not(Not),
}

impl Matcher {
    pub(super) fn read(
        field: &str,
        node: &Node,
        when: &Node,
        prefixes: &Prefixes,
    ) -> Result<Vec<Self>, DocumentError> {
        Ok(vec![match field {
            "method" => Self::Method(MethodTest::read(node)?),
            "scheme" => Self::Scheme(SchemeTest::read(node)?),
            "host" => Self::Host(HostTest::read(node)?),
            "port" => Self::Port(PortTest::read(node)?),
            "url" => Self::Url(UrlTest::read(UrlPart::Url, node)?),
            "target" => Self::Url(UrlTest::read(UrlPart::Target, node)?),
            "path" => Self::Url(UrlTest::read(UrlPart::Path, node)?),
            "query" | "headers" | "cookies" | "state" | "form" => {
                let read = |(key, node): &(_, _)| Self::read_named(field, key, node);
                return node.map()?.iter().map(read).collect();
            }
            "body" => Self::Body(BodyTest::read(node)?),
            "json" => Self::Json(JsonTest::read(node, when.get("json_match"))?),
            "json_match" if when.get("json").is_none() => return Err(json::lone_match(node)),
            // These only adjust other fields.
            "json_match" | "xmlns" => return Ok(Vec::new()),
            "jsonpath" => return json_path::read(node),
            "graphql" => Self::Graphql(Box::new(GraphqlTest::read(node)?)),
            "xpath" => return xpath::read(node, prefixes),
            "xml" => Self::Xml(Box::new(XmlTest::read(node, prefixes)?)),
            "all" => return logic::read_all(node, prefixes),
            "any" => Self::Any(Any::read(node, prefixes)?),
            "not" => Self::Not(Not::read(node, prefixes)?),
            _ => return Err(node.invalid(format!("unknown field `{field}`"))),
        }])
    }

    /// Reads one entry of a field that maps names to tests.
    fn read_named(field: &str, key: &Key, node: &Node) -> Result<Self, DocumentError> {
        let named = |collection| NamedTest::read(collection, key, node).map(Box::new);
        let list = |subject, items| ListTest::read(subject, key, items).map(Box::new);
        Ok(match (field, &node.value) {
            ("query", Value::List(items)) => Self::List(list(Subject::Query, items)?),
            ("query", _) => Self::Named(named(Collection::Query)?),
            ("headers", _) => Self::Named(named(Collection::Headers)?),
            ("cookies", _) => Self::Named(named(Collection::Cookies)?),
            ("form", Value::List(items)) => Self::List(list(Subject::Form, items)?),
            ("form", _) => Self::Form(Box::new(FormTest::read(key, node)?)),
            _ => Self::State(Box::new(StateTest::read(key, node)?)),
        })
    }

    pub(super) fn condition(&self) -> &dyn Condition {
        match self {
            Self::Method(test) => test,
            Self::Scheme(test) => test,
            Self::Host(test) => test,
            Self::Port(test) => test,
            Self::Url(test) => test,
            Self::Named(test) => &**test,
            Self::List(test) => &**test,
            Self::Form(test) => &**test,
            Self::State(test) => &**test,
            Self::Body(test) => test,
            Self::Json(test) => test,
            Self::Graphql(test) => &**test,
            Self::JsonPath(test) => &**test,
            Self::Xpath(test) => &**test,
            Self::Xml(test) => &**test,
            Self::Any(test) => test,
            Self::Not(test) => test,
        }
    }
}

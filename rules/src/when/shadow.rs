//! Decides whether one `when` matches every request that another does.

use super::field::FieldTest;
use super::graphql::GraphqlTest;
use super::list::ListTest;
use super::method::MethodTest;
use super::named::Name;
use super::text::Kind;
use super::url::UrlTest;
use super::{Matcher, When};
use crate::explain::Subject;

/// The work can double with each level of `any` and `not`, so deeper ones are not compared.
const MAX_NESTING: u8 = 6;

impl When {
    /// Whether every request that matches `other` is certain to match this too.
    ///
    /// It is conservative: `false` means only that it could not be proved.
    pub(crate) fn covers(&self, other: &When) -> bool {
        covers(self, other, MAX_NESTING)
    }
}

fn covers(wide: &When, narrow: &When, nesting: u8) -> bool {
    (wide.matchers.iter()).all(|matcher| is_implied(matcher, narrow, nesting))
}

/// Whether every request that matches `narrow` also matches `wide`.
fn is_implied(wide: &Matcher, narrow: &When, nesting: u8) -> bool {
    let Some(nesting) = nesting.checked_sub(1) else {
        return false;
    };
    if let Matcher::Any(any) = wide
        && any.branches().any(|branch| covers(branch, narrow, nesting))
    {
        return true;
    }
    narrow.matchers.iter().any(|narrow| match (wide, narrow) {
        (_, Matcher::Any(any)) => any
            .branches()
            .all(|branch| is_implied(wide, branch, nesting)),
        (Matcher::Not(wide), Matcher::Not(narrow)) => covers(&narrow.0, &wide.0, nesting),
        (Matcher::Method(wide), Matcher::Method(narrow)) => {
            (narrow.0.iter()).all(|narrow| wide.0.iter().any(|wide| wide.covers(narrow)))
        }
        (Matcher::Any(_), Matcher::Method(narrow)) if narrow.0.len() > 1 => {
            narrow.0.iter().all(|test| {
                let matchers = vec![Matcher::Method(MethodTest([test.clone()].into()))];
                is_implied(wide, &When { matchers }, nesting)
            })
        }
        (Matcher::Scheme(wide), Matcher::Scheme(narrow)) => wide.0.covers(&narrow.0),
        (Matcher::Host(wide), Matcher::Host(narrow)) => wide.0.covers(&narrow.0),
        (Matcher::Port(wide), Matcher::Port(narrow)) => wide == narrow,
        (Matcher::Url(wide), Matcher::Url(narrow)) => covers_url(wide, narrow),
        (Matcher::Named(wide), Matcher::Named(narrow)) => {
            wide.name == narrow.name && wide.test.covers(&narrow.test)
        }
        (Matcher::Form(wide), Matcher::Form(narrow)) => {
            wide.name == narrow.name && wide.test.covers(&narrow.test)
        }
        (_, Matcher::List(narrow)) => covers_list(wide, narrow),
        (Matcher::State(wide), Matcher::State(narrow)) => {
            wide.name == narrow.name && wide.test.covers(&narrow.test)
        }
        (Matcher::Body(wide), Matcher::Body(narrow)) => match wide.0.kind() {
            // An empty body counts as absent, but can still pass a test of its text.
            Kind::Present => narrow.0.kind() != Kind::Absent && !narrow.0.matches(""),
            _ => wide.0.covers(&narrow.0),
        },
        (Matcher::Json(wide), Matcher::Json(narrow)) => wide.covers(narrow),
        (Matcher::JsonPath(wide), Matcher::JsonPath(narrow)) => wide.covers(narrow),
        (Matcher::Xpath(wide), Matcher::Xpath(narrow)) => wide.covers(narrow),
        (Matcher::Xml(wide), Matcher::Xml(narrow)) => narrow.0.difference(&wide.0).is_none(),
        (Matcher::Graphql(wide), Matcher::Graphql(narrow)) => covers_graphql(wide, narrow),
        _ => false,
    })
}

fn covers_list(wide: &Matcher, narrow: &ListTest) -> bool {
    let is_of = |subject, name: &str| (subject, name) == (narrow.subject, &*narrow.name);
    let covers_an_item = |wide: &FieldTest| narrow.items.iter().any(|item| wide.covers(item));
    match wide {
        Matcher::List(wide) => {
            is_of(wide.subject, &wide.name)
                && wide.items.len() == narrow.items.len()
                && (wide.items.iter().zip(&narrow.items)).all(|(wide, item)| wide.covers(item))
        }
        Matcher::Form(wide) => is_of(Subject::Form, &wide.name) && covers_an_item(&wide.test),
        Matcher::Named(wide) => {
            matches!(&wide.name, Name::Query(name) if is_of(Subject::Query, name))
                && covers_an_item(&FieldTest::Text(wide.test.clone()))
        }
        _ => false,
    }
}

fn covers_url(wide: &UrlTest, narrow: &UrlTest) -> bool {
    // A URL contains its target, unless that is `*`, and a target contains its path.
    let comparable = wide.part == narrow.part
        || (wide.part > narrow.part
            && wide.test.kind() == Kind::Contains
            && !narrow.test.matches("*"));
    comparable && wide.test.covers(&narrow.test)
}

fn covers_graphql(wide: &GraphqlTest, narrow: &GraphqlTest) -> bool {
    let operation = (wide.operation.as_ref()).is_none_or(|wide| {
        narrow
            .operation
            .as_ref()
            .is_some_and(|test| wide.covers(test))
    });
    let variables = (wide.variables.as_ref()).is_none_or(|wide| {
        narrow
            .variables
            .as_ref()
            .is_some_and(|json| json.contains(wide))
    });
    operation && variables
}

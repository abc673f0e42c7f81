//! `all`, `any` and `not`.

use super::{Condition, Matcher, Verdict, When};
use crate::document::{DocumentError, Node};
use crate::explain::{self, Check, Expectation, Subject};
use crate::index::{self, Requirement};
use crate::request::Request;
use crate::xml::Prefixes;

/// A request must match every field of a `when` anyway, so the conditions under `all` are simply
/// added to them.
pub(super) fn read_all(node: &Node, prefixes: &Prefixes) -> Result<Vec<Matcher>, DocumentError> {
    let whens = read_list(node, prefixes)?;
    Ok(whens.into_iter().flat_map(|when| when.matchers).collect())
}

fn read_list(node: &Node, prefixes: &Prefixes) -> Result<Vec<When>, DocumentError> {
    let hint = "each item is a `when`, as in `[{method: GET}, {path: /a}]`";
    let items = node.list().map_err(|error| error.hint(hint))?;
    items
        .iter()
        .map(|item| When::read_with(item, prefixes))
        .collect()
}

#[derive(Clone, Debug)]
pub(super) struct Any(Vec<When>);

impl Any {
    pub(super) fn read(node: &Node, prefixes: &Prefixes) -> Result<Self, DocumentError> {
        let branches = read_list(node, prefixes)?;
        if branches.is_empty() {
            return Err(node
                .invalid("an empty `any` can never match")
                .hint("list the alternatives, or leave the field out"));
        }
        Ok(Self(branches))
    }

    pub(super) fn branches(&self) -> impl Iterator<Item = &When> {
        self.0.iter()
    }
}

impl Condition for Any {
    fn test(&self, request: &Request) -> Verdict {
        Verdict::any(self.branches().map(|when| when.test(request)))
    }

    /// Shows only one alternative: the closest of those that have the overall verdict.
    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let verdict = self.test(request);
        let (position, mut closest) = (self.branches().enumerate())
            .filter(|(_, when)| when.test(request) == verdict)
            .map(|(position, when)| (position, when.explain(request)))
            .min_by_key(|(_, checks)| explain::distance(checks))
            .unwrap_or_default();
        for check in &mut closest {
            check.field = format!("any[{position}].{}", check.field);
        }
        if closest.is_empty() {
            let check = Check::new(Subject::Any, "anything", "", verdict);
            closest.push(check.at(&format!("[{position}]")));
        }
        checks.extend(closest.into_iter().map(|check| Check {
            is_alternative: true,
            ..check
        }));
    }

    fn require<'a>(&'a self, requirements: &mut Vec<Requirement<'a>>) {
        requirements.extend(index::union_of_alternatives(
            self.branches().map(When::requirements).collect(),
        ));
    }

    fn reads_body(&self) -> bool {
        self.branches().any(When::reads_body)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Not(pub(super) When);

impl Not {
    pub(super) fn read(node: &Node, prefixes: &Prefixes) -> Result<Self, DocumentError> {
        let when = When::read_with(node, prefixes)?;
        if when.matchers.is_empty() {
            return Err(node
                .invalid("an empty `not` can never match")
                .hint("say what to exclude, or leave the field out"));
        }
        Ok(Self(when))
    }
}

impl Condition for Not {
    fn test(&self, request: &Request) -> Verdict {
        !self.0.test(request)
    }

    /// Shows the inner checks that decide the verdict, negated.
    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let inner = self.0.explain(request);
        let verdict = Verdict::all(inner.iter().map(|check| check.verdict));
        let mut hint = (verdict == Verdict::Yes && inner.len() > 1)
            .then(|| "`not` excludes these fields together: one of them must differ".to_owned());
        let deciding = inner.into_iter().filter(|check| check.verdict == verdict);
        checks.extend(deciding.map(|check| Check {
            expected: format!("not {}", check.expected),
            expectation: Expectation::Negative,
            verdict: !verdict,
            hint: hint.take(),
            ..check
        }));
    }

    fn reads_body(&self) -> bool {
        self.0.reads_body()
    }
}

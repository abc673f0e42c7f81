//! `host`.

use super::text::{Anchor, Kind, TextSpec, TextTest};
use super::{Condition, Verdict};
use crate::document::{DocumentError, Node};
use crate::explain::{Check, Subject};
use crate::index::{Field, Requirement};
use crate::request::Request;
use crate::url::{HostPattern, Hosts};

#[derive(Clone, Debug)]
pub(super) struct HostTest(pub(super) TextTest);

impl HostTest {
    pub(super) fn read(node: &Node) -> Result<Self, DocumentError> {
        let spec = TextSpec::read(node, Kind::Equals)?.reject_absent("host")?;
        let spec = spec.ignoring_case();
        let reject = |message: &dyn std::fmt::Display| {
            let error = spec.invalid(message);
            if spec.text.contains(['/', ':']) {
                error.hint(
                    "`scheme`, `port` and `path` are fields of their own; `url` tests them all",
                )
            } else if spec.text.contains('*') {
                error.hint("for other wildcards write `{glob: ...}`")
            } else {
                error
            }
        };
        if spec.kind != Kind::Equals {
            if spec.kind != Kind::Regex && spec.text.contains('/') {
                return Err(reject(&"a host never contains a `/`"));
            }
            return Ok(Self(spec.compile()?));
        }
        let pattern = spec.text.parse::<HostPattern>();
        Ok(Self(match pattern.map_err(|error| reject(&error))? {
            HostPattern(Hosts::All) => spec.literal(Anchor::End, ""),
            HostPattern(Hosts::One(host)) => spec.literal(Anchor::Whole, &host),
            HostPattern(Hosts::Subdomains(domain)) => spec.literal(Anchor::End, &domain),
        }))
    }

    /// Whether it matches this host in particular. A test that matches any host, such as `*`, does
    /// not count.
    pub(super) fn specifies(&self, host: &str) -> bool {
        self.0.matches(host) && !self.0.matches("xyzzy.invalid")
    }
}

impl Condition for HostTest {
    fn test(&self, request: &Request) -> Verdict {
        self.0.matches(request.host()).into()
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let (host, pattern) = (request.host(), self.0.source());
        let mut check = self.0.check(Subject::Host, &[host], self.test(request));
        if check.verdict == Verdict::No {
            if pattern.strip_prefix("*.") == Some(host) {
                check.hint = Some(format!("`{pattern}` matches subdomains only"));
            } else if host
                .strip_suffix(pattern)
                .is_some_and(|sub| sub.ends_with('.'))
            {
                check.hint = Some(format!("for subdomains write `*.{pattern}`"));
            }
        }
        checks.push(check);
    }

    fn require<'a>(&'a self, requirements: &mut Vec<Requirement<'a>>) {
        self.0.require(Field::Host, "", requirements);
    }
}

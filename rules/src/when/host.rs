//! `host`.

use super::text::{Kind, Place, TextTest, Written};
use super::{Condition, Verdict};
use crate::document::{Invalid, Node};
use crate::explain::{Check, Subject};
use crate::index::{Field, Requirement};
use crate::request::Request;
use crate::url::{HostPattern, Hosts};

#[derive(Clone, Debug)]
pub(super) struct HostTest(pub(super) TextTest);

impl HostTest {
    pub(super) fn read(node: &Node) -> Result<Self, Invalid> {
        let written = Written::read(node, Kind::Equals)?.always_present("host")?;
        let written = written.in_any_case();
        let refuse = |message: &dyn std::fmt::Display| {
            let error = written.invalid(message);
            if written.text.contains(['/', ':']) {
                error.hint(
                    "`scheme`, `port` and `path` are fields of their own; `url` tests them all",
                )
            } else if written.text.contains('*') {
                error.hint("for other wildcards write `{glob: ...}`")
            } else {
                error
            }
        };
        if written.kind != Kind::Equals {
            if written.kind != Kind::Regex && written.text.contains('/') {
                return Err(refuse(&"a host never contains a `/`"));
            }
            return Ok(Self(written.compile()?));
        }
        let pattern = written.text.parse::<HostPattern>();
        Ok(Self(match pattern.map_err(|error| refuse(&error))? {
            HostPattern(Hosts::All) => written.literal(Place::End, ""),
            HostPattern(Hosts::One(host)) => written.literal(Place::Whole, &host),
            HostPattern(Hosts::Below(domain)) => written.literal(Place::End, &domain),
        }))
    }

    /// A test that takes any host, such as `*`, names none.
    pub(super) fn names(&self, host: &str) -> bool {
        self.0.matches(host) && !self.0.matches("xyzzy.invalid")
    }
}

impl Condition for HostTest {
    fn test(&self, request: &Request) -> Verdict {
        self.0.matches(request.host()).into()
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let (host, written) = (request.host(), self.0.written());
        let mut check = self.0.check(Subject::Host, &[host], self.test(request));
        if check.verdict == Verdict::No {
            if written.strip_prefix("*.") == Some(host) {
                check.hint = Some(format!("`{written}` takes subdomains only"));
            } else if host
                .strip_suffix(written)
                .is_some_and(|sub| sub.ends_with('.'))
            {
                check.hint = Some(format!("for subdomains write `*.{written}`"));
            }
        }
        checks.push(check);
    }

    fn require<'a>(&'a self, requirements: &mut Vec<Requirement<'a>>) {
        self.0.require(Field::Host, "", requirements);
    }
}

//! What `jsonpath` and `xpath` share: each is a map from expressions to tests.

use crate::document::{DocumentError, Key, Node};
use crate::explain::{self, Check};

/// `example` is an expression for the hint.
pub(super) fn entries<'a>(
    node: &'a Node,
    example: &str,
) -> Result<&'a [(Key, Node)], DocumentError> {
    let hint = format!(
        "give each expression a test, as in `{{ \"{example}\": 7 }}`; \
         `{{ absent: false }}` accepts any value"
    );
    match node.map() {
        Ok([]) => Err(node.invalid("an expression is missing").hint(hint)),
        entries => entries.map_err(|error| error.hint(hint)),
    }
}

/// Names a check after its expression.
pub(super) fn at(check: Check, source: &str) -> Check {
    check.at(&format!(" {}", explain::printable(source)))
}

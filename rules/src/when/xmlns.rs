//! `xmlns`: the prefixes for a `when`, and for those inside it.

use std::borrow::Cow;

use crate::document::{DocumentError, Node, quote};
use crate::xml::Prefixes;

/// Adds the `xmlns` of a `when`, if it has one, to the prefixes from around it.
pub(super) fn read<'a>(
    when: &Node,
    outer: &'a Prefixes,
) -> Result<Cow<'a, Prefixes>, DocumentError> {
    let Some(node) = when.get("xmlns") else {
        return Ok(Cow::Borrowed(outer));
    };
    let mut prefixes = outer.clone();
    for (key, namespace) in node.map()? {
        if !Prefixes::is_valid(&key.name) {
            return Err(key
                .invalid(format!("{} cannot be a prefix", quote(&key.name)))
                .hint(
                    "write it as in `{ o: \"urn:orders\" }`; an XPath needs no default namespace",
                ));
        }
        if namespace.text()?.is_empty() {
            return Err(namespace.invalid("a namespace cannot be empty"));
        }
        prefixes.declare(&key.name, namespace.text()?);
    }
    if !tests_xml(when) {
        return Err(node
            .invalid("`xmlns` has no `xpath` or `xml` to apply to")
            .hint("it declares prefixes, and matches nothing by itself"));
    }
    Ok(Cow::Owned(prefixes))
}

fn tests_xml(when: &Node) -> bool {
    when.entries().iter().any(|(key, node)| match &*key.name {
        "xpath" | "xml" => true,
        "all" | "any" | "not" => node.one_or_list().iter().any(tests_xml),
        _ => false,
    })
}

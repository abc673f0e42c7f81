use http::header::{HeaderName, HeaderValue, TRANSFER_ENCODING};

use crate::document::{DocumentError, Key, Node, Value, quote};

/// Far more than any client accepts, and far below the size at which a `HeaderMap` panics.
const MAX_NAMES: usize = 1000;

/// Headers to set, each name once. A name with no values is removed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct HeaderEdits(pub Vec<(HeaderName, Vec<HeaderValue>)>);

impl HeaderEdits {
    /// The first value that it gives a header.
    pub fn first(&self, name: &HeaderName) -> Option<&HeaderValue> {
        let (_, values) = self.0.iter().find(|(edited, _)| edited == name)?;
        values.first()
    }

    /// Reads a map of names to a value, a list of values, or null.
    pub fn read(node: &Node) -> Result<Self, DocumentError> {
        let entries = node.map()?;
        if entries.len() > MAX_NAMES {
            return Err(node.invalid(format!("more than the limit of {MAX_NAMES} headers")));
        }
        let mut edits = Vec::with_capacity(entries.len());
        for (key, node) in entries {
            let name = name(key)?;
            if edits.iter().any(|(earlier, _)| *earlier == name) {
                return Err(key
                    .invalid(format!(
                        "the header {} is given twice",
                        quote(name.as_str())
                    ))
                    .hint("use a list of values to repeat a header"));
            }
            let values = match &node.value {
                Value::Null => &[],
                _ => node.one_or_list(),
            };
            edits.push((name, values.iter().map(value).collect::<Result<_, _>>()?));
        }
        Ok(Self(edits))
    }
}

fn name(key: &Key) -> Result<HeaderName, DocumentError> {
    match HeaderName::from_bytes(key.name.as_bytes()) {
        Ok(name) if name == TRANSFER_ENCODING => Err(key
            .invalid("`transfer-encoding` cannot be set")
            .hint("remove it: the proxy frames each body to suit the connection")),
        Ok(name) => Ok(name),
        Err(_) => Err(key
            .invalid(format!("{} is not a valid header name", quote(&key.name)))
            .hint("a name is ASCII, with no spaces or colons")),
    }
}

fn value(node: &Node) -> Result<HeaderValue, DocumentError> {
    // Whitespace around a value is not part of it, and HTTP/2 forbids sending it.
    HeaderValue::from_bytes(node.text()?.trim_matches([' ', '\t']).as_bytes()).map_err(|_| {
        node.invalid("a header value cannot contain a line break or a control character")
    })
}

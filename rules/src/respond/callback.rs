use crate::document::{DocumentError, Node};

const MAX_NAME_BYTES: usize = 200;

/// Reads the name of a callback, by which test code provides a response or an edit.
pub fn name(node: &Node) -> Result<String, DocumentError> {
    match node.text()? {
        name if name.is_empty()
            || name.len() > MAX_NAME_BYTES
            || name.contains(char::is_control) =>
        {
            Err(node.invalid(format!(
                "a callback's name is one line of 1 to {MAX_NAME_BYTES} bytes"
            )))
        }
        name => Ok(name.to_owned()),
    }
}

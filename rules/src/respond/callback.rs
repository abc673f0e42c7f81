use crate::document::{Invalid, Node};

const LONGEST_NAME: usize = 200;

/// The name under which test code serves a response or an edit.
pub fn name(node: &Node) -> Result<String, Invalid> {
    match node.text()? {
        name if name.is_empty() || name.len() > LONGEST_NAME || name.contains(char::is_control) => {
            Err(node.invalid(format!(
                "a callback's name is one line of 1 to {LONGEST_NAME} bytes"
            )))
        }
        name => Ok(name.to_owned()),
    }
}

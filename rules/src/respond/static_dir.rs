use std::path::{Path, PathBuf};

use super::path;
use crate::document::{DocumentError, Node};

const FIELDS: &[&str] = &["strip", "dir"];

/// A folder of files, served by the request's path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StaticDir {
    /// What is cut from the start of the request's path. It is empty or starts with `/`.
    pub strip: String,
    /// The folder's absolute path.
    pub dir: PathBuf,
}

impl StaticDir {
    pub(super) fn read(node: &Node, base: &Path) -> Result<Self, DocumentError> {
        let fields = node.fields(FIELDS)?;
        Ok(Self {
            strip: fields.read_with("strip", strip)?.unwrap_or_default(),
            dir: path::read(fields.require("dir")?, base)?,
        })
    }
}

fn strip(node: &Node) -> Result<String, DocumentError> {
    match node.text()? {
        text if text.is_empty() || text.starts_with('/') => Ok(text.to_owned()),
        _ => Err(node
            .expected("the start of a request's path")
            .hint("start it with `/`")),
    }
}

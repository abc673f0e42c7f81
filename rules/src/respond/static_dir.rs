use std::path::{Component, Path, PathBuf};

use super::{Strip, path};
use crate::document::{DocumentError, Node};

const FIELDS: &[&str] = &["strip", "dir", "fallback", "passthrough"];

/// A folder of files, served by the request's path.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StaticDir {
    /// What is cut from the start of the request's path.
    pub strip: Strip,
    /// The folder's absolute path.
    pub dir: PathBuf,
    /// The file in the folder that a request for HTML gets in place of a missing one.
    pub fallback: Option<PathBuf>,
    /// Whether any other missing file comes from the real server.
    pub passes_through: bool,
}

impl StaticDir {
    pub(super) fn read(node: &Node, base: &Path) -> Result<Self, DocumentError> {
        let fields = node.fields(FIELDS)?;
        Ok(Self {
            strip: fields.read_with("strip", Strip::read)?.unwrap_or_default(),
            dir: path::read(fields.require("dir")?, base)?,
            fallback: fields.read_with("fallback", fallback)?,
            passes_through: fields.read_with("passthrough", Node::boolean)? == Some(true),
        })
    }
}

/// Other servers write it as a URL's path, with a `/` in front.
fn fallback(node: &Node) -> Result<PathBuf, DocumentError> {
    let file = Path::new(node.text()?.trim_start_matches('/'));
    let stays_inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
    match file.file_name().is_some() && file.components().all(stays_inside) {
        true => Ok(file.into()),
        false => Err(node.expected("a file inside `dir`, such as index.html")),
    }
}

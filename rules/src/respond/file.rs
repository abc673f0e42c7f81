//! `file`: a path, or `{ path, template }`, in which the path is a template and the text may be.

use std::path::{self as std_path, Path};

use super::{Source, StaticDir, path, template};
use crate::document::{DocumentError, Node, Value};

const FIELDS: &[&str] = &["path", "template"];

pub(super) struct FileRule<'a> {
    pub(super) path: &'a Node,
    /// If the path is a template: its folder before the first tag, and the rest.
    parts: Option<(&'a str, &'a str)>,
    pub(super) renders_text: bool,
}

impl<'a> FileRule<'a> {
    pub(super) fn read(node: &'a Node) -> Result<Self, DocumentError> {
        if !matches!(node.value, Value::Map(_)) {
            return Ok(Self {
                path: node,
                parts: None,
                renders_text: false,
            });
        }
        let fields = node.fields(FIELDS)?;
        let path = fields.require("path")?;
        let text = path.text()?;
        let folder_end = |tag: usize| {
            let separator = text[..tag].rfind(std_path::is_separator);
            separator.map_or(0, |at| at + 1)
        };
        Ok(Self {
            path,
            parts: template::first_tag(text).map(|tag| text.split_at(folder_end(tag))),
            renders_text: fields.read_with("template", Node::boolean)? == Some(true),
        })
    }

    /// The template of the file's name under its folder.
    pub(super) fn name_template(&self) -> Option<&'a str> {
        self.parts.map(|(_, name)| name)
    }

    /// A name that is a template picks a file from a folder, as the request's path does for `static`.
    pub(super) fn source(&self, base: &Path) -> Result<Source, DocumentError> {
        let whole = path::read(self.path, base)?;
        let Some((folder, name)) = self.parts else {
            return Ok(Source::File(whole));
        };
        if name.split(std_path::is_separator).any(|part| part == "..") {
            return Err((self.path)
                .invalid("`..` after a template would leave the file's folder")
                .hint("put it before the first `{{`"));
        }
        Ok(Source::Static(StaticDir {
            dir: path::absolute(self.path, base, folder)?,
            ..StaticDir::default()
        }))
    }
}

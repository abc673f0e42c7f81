//! Decodes and parses rule text, with errors that show their line.

use std::path::Path;

use super::top_level;
use crate::document::{DocumentError, Node, encoding, jsonc, yaml};
use crate::limits::too_large;
use crate::lint::lint_stub;
use crate::place::Locator;
use crate::recorded::is_recorded;
use crate::{ReadLimits, RuleError, Stub};

/// The decoded text of a rule file or a control request.
pub(crate) struct Text<'a> {
    pub(crate) name: &'a str,
    pub(crate) content: String,
}

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Yaml,
    Json,
}

impl<'a> Text<'a> {
    pub(crate) fn decode(
        bytes: &[u8],
        name: &'a str,
        limits: &ReadLimits,
    ) -> Result<Self, RuleError> {
        if bytes.len() > limits.max_bytes {
            return Err(too_large(name, limits.max_bytes));
        }
        match encoding::decode(bytes) {
            Ok(content) => Ok(Self { name, content }),
            Err(bad) => Err(RuleError::in_text(bad.error, name, &bad.text)),
        }
    }

    /// Without a `format`, it is guessed from the text.
    pub(crate) fn documents(
        &self,
        format: Option<Format>,
        limits: &ReadLimits,
    ) -> Result<Vec<Node>, RuleError> {
        self.reject_code_fence()?;
        let is_json = match format {
            Some(format) => matches!(format, Format::Json),
            None => jsonc::looks_like_json(&self.content),
        };
        let documents = if is_json {
            jsonc::read(&self.content, limits).map(Vec::from_iter)
        } else {
            yaml::read(&self.content, limits)
        };
        documents.map_err(|error| self.error(error))
    }

    pub(crate) fn stubs(&self, documents: &[Node], base: &Path) -> Result<Vec<Stub>, RuleError> {
        let locator = Locator::new(self.name, &self.content);
        let mut stubs = Vec::new();
        for document in documents {
            for node in top_level::stubs(document).map_err(|error| self.error(error))? {
                let mut stub = Stub::read(node, base).map_err(|error| self.error(error))?;
                let is_recorded = is_recorded(node, Some(self.name));
                if is_recorded {
                    stub.keep_text_as_utf8();
                }
                stubs.push(Stub {
                    place: Some(locator.place(node.span.start)),
                    warnings: lint_stub(node, &stub, is_recorded, Some((&self.content, &locator))),
                    ..stub
                });
            }
        }
        Ok(stubs)
    }

    /// Text copied out of Markdown often keeps its fence, which both parsers report obscurely.
    fn reject_code_fence(&self) -> Result<(), RuleError> {
        let text = self.content.trim_start();
        if !text.starts_with("```") {
            return Ok(());
        }
        let start = self.content.len() - text.len();
        let error = DocumentError::new(
            start..start + 3,
            "the rules are inside a Markdown code fence",
        );
        Err(self.error(error.hint("remove the lines of backticks")))
    }

    pub(super) fn error(&self, error: DocumentError) -> RuleError {
        RuleError::in_text(error, self.name, &self.content)
    }
}

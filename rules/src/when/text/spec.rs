//! A test as it is written in a rule, before it is compiled.

use std::sync::Arc;

use super::literal::Case;
use super::pattern::Pattern;
use super::{Anchor, Engine, PathTemplate, Syntax, TextTest};
use crate::document::{DocumentError, Node, Value};

pub(in crate::when) const FIELDS: &[&str] = &[
    "equals",
    "contains",
    "prefix",
    "suffix",
    "glob",
    "regex",
    "absent",
    "ignore_case",
];

#[derive(Clone, Copy, Debug)]
pub(in crate::when) struct TextSpec<'a> {
    pub(in crate::when) kind: Kind,
    pub(in crate::when) text: &'a str,
    ignore_case: bool,
    node: &'a Node,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::when) enum Kind {
    Equals,
    Contains,
    Prefix,
    Suffix,
    Glob,
    Regex,
    Absent,
    /// `absent: false`.
    Present,
}

impl<'a> TextSpec<'a> {
    /// Reads a map with one test in it, or a bare string, which is a test of the kind `bare`.
    pub(in crate::when) fn read(node: &'a Node, bare: Kind) -> Result<Self, DocumentError> {
        match &node.value {
            Value::Map(_) => Self::read_map(node),
            Value::List(_) => Err(node
                .expected("text or a test")
                .hint("put alternatives under `any`, each as a `when` of its own")),
            _ => Self::new(bare, node, false),
        }
    }

    fn read_map(node: &'a Node) -> Result<Self, DocumentError> {
        let fields = node.fields(FIELDS)?;
        let ignore_case = fields.get("ignore_case").map_or(Ok(false), Node::boolean)?;
        let mut tests =
            (fields.iter()).filter_map(|(key, value)| Some((Kind::named(&key.name)?, key, value)));
        match (tests.next(), tests.next()) {
            (Some((kind, _, value)), None) => Self::new(kind, value, ignore_case),
            (Some((_, first, _)), Some((_, second, _))) => Err(second
                .invalid(format!(
                    "`{}` and `{}` are two tests",
                    first.name, second.name
                ))
                .hint("give one here, and put the other under `all`")),
            (None, _) => Err(node.invalid("a test is missing").hint(
                "give `equals`, `contains`, `prefix`, `suffix`, `glob`, `regex` or `absent`",
            )),
        }
    }

    fn new(kind: Kind, node: &'a Node, ignore_case: bool) -> Result<Self, DocumentError> {
        let (kind, text) = match kind {
            Kind::Absent if node.boolean()? => (Kind::Absent, ""),
            Kind::Absent => (Kind::Present, ""),
            _ => (kind, node.text()?),
        };
        Ok(Self {
            kind,
            text,
            ignore_case,
            node,
        })
    }

    /// Rejects `absent: true` for a field that every request has.
    pub(in crate::when) fn reject_absent(self, field: &str) -> Result<Self, DocumentError> {
        if self.kind == Kind::Absent {
            return Err(self
                .invalid(format!(
                    "every request has a `{field}`, so this can never match"
                ))
                .hint("leave the field out, or exclude a value with `not`"));
        }
        Ok(self)
    }

    pub(in crate::when) fn ignoring_case(self) -> Self {
        Self {
            ignore_case: true,
            ..self
        }
    }

    pub(in crate::when) fn invalid(&self, message: impl std::fmt::Display) -> DocumentError {
        self.node.invalid(message)
    }

    pub(in crate::when) fn compile(self) -> Result<TextTest, DocumentError> {
        self.compile_as(Syntax::Text)
    }

    pub(in crate::when) fn compile_as(self, syntax: Syntax) -> Result<TextTest, DocumentError> {
        let case = Case::new(self.ignore_case, self.text.is_ascii());
        let pattern = match (self.kind, self.kind.anchor()) {
            (_, Some(anchor)) => return Ok(self.literal(anchor, self.text)),
            (Kind::Glob, _) => {
                Pattern::glob(self.text, syntax, self.ignore_case).map_err(|cause| {
                    self.invalid(format!("bad glob: {cause}"))
                        .hint("a `\\` before `*`, `?`, `[`, `{` or `\\` makes it plain text")
                })?
            }
            (Kind::Regex, _) => Pattern::regex(self.text, self.ignore_case).map_err(|cause| {
                let error = self.invalid(format!("bad regex: {cause}"));
                if self.text.starts_with('*') || self.text.contains("**") {
                    return error.hint("for wildcards write `{glob: ...}`");
                }
                error
            })?,
            _ => return Ok(self.with(case, Engine::Presence)),
        };
        Ok(self.with(case, Engine::Pattern(Arc::new(pattern))))
    }

    /// Compiles to a search for `text`, the normalized form of what was written.
    pub(in crate::when) fn literal(self, anchor: Anchor, text: &str) -> TextTest {
        let case = Case::new(self.ignore_case, text.is_ascii());
        self.with(case, Engine::Literal(anchor, case.fold(text).into()))
    }

    pub(in crate::when) fn template(self, mut template: PathTemplate) -> TextTest {
        let case = Case::new(self.ignore_case, template.literals().all(str::is_ascii));
        template.fold(case);
        self.with(case, Engine::Template(Box::new(template)))
    }

    fn with(self, case: Case, engine: Engine) -> TextTest {
        TextTest {
            kind: self.kind,
            source: self.text.into(),
            case,
            engine,
        }
    }
}

impl Kind {
    pub(in crate::when) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "equals" => Self::Equals,
            "contains" => Self::Contains,
            "prefix" => Self::Prefix,
            "suffix" => Self::Suffix,
            "glob" => Self::Glob,
            "regex" => Self::Regex,
            "absent" => Self::Absent,
            _ => return None,
        })
    }

    /// Where the text must be, for the kinds that look for fixed text.
    pub(in crate::when) fn anchor(self) -> Option<Anchor> {
        match self {
            Self::Equals => Some(Anchor::Whole),
            Self::Contains => Some(Anchor::Anywhere),
            Self::Prefix => Some(Anchor::Start),
            Self::Suffix => Some(Anchor::End),
            Self::Glob | Self::Regex | Self::Absent | Self::Present => None,
        }
    }
}

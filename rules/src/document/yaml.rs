//! YAML 1.2 with the core schema, anchors and `<<` merges.

mod aliases;
mod events;
mod merge;
mod scalar;

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use granit_parser::Event;

use self::events::Events;
use super::{DocumentError, Key, Node, Value, duplicates};
use crate::ReadLimits;

/// Parses every document in the text.
pub(crate) fn read(text: &str, limits: &ReadLimits) -> Result<Vec<Node>, DocumentError> {
    let mut builder = Builder {
        aliased: aliases::check_expansion(text, limits)?,
        anchors: HashMap::new(),
        events: Events::new(text, limits),
        limits,
    };
    let mut documents = Vec::new();
    loop {
        match builder.events.next()? {
            (Event::StreamEnd { .. }, _) => return Ok(documents),
            (event, span) if event.is_node() => documents.push(builder.node(event, span, 0)?),
            _ => {}
        }
    }
}

struct Builder<'a> {
    events: Events<'a>,
    limits: &'a ReadLimits,
    /// The anchors that an alias refers to. Only their nodes need to be copied.
    aliased: HashSet<usize>,
    anchors: HashMap<usize, Node>,
}

impl Builder<'_> {
    fn node(
        &mut self,
        event: Event<'_>,
        span: Range<usize>,
        depth: usize,
    ) -> Result<Node, DocumentError> {
        let node = match &event {
            Event::Scalar {
                value, style, tag, ..
            } => scalar::read(value, *style, tag.as_deref(), span)?,
            Event::Alias { anchor_id, .. } => match self.anchors.get(anchor_id) {
                Some(node) => Node {
                    span,
                    ..node.clone()
                },
                None => return Err(aliases::circular(span)),
            },
            _ if depth >= self.limits.depth() => return Err(self.limits.too_deep(span)),
            Event::SequenceStart { tag, .. } => {
                scalar::check_tag(tag.as_deref(), "seq", &span)?;
                self.list(span, depth + 1)?
            }
            Event::MappingStart { tag, .. } => {
                scalar::check_tag(tag.as_deref(), "map", &span)?;
                self.map(span, depth + 1)?
            }
            _ => return Err(DocumentError::new(span, "invalid YAML: expected a value")),
        };
        if let Some(id) = event.anchor_id().filter(|id| self.aliased.contains(id)) {
            self.anchors.insert(id, node.clone());
        }
        Ok(node)
    }

    fn list(&mut self, start: Range<usize>, depth: usize) -> Result<Node, DocumentError> {
        let mut items = Vec::new();
        loop {
            let (event, span) = self.events.next()?;
            if matches!(event, Event::SequenceEnd { .. }) {
                items.shrink_to_fit();
                return Ok(Node::new(Value::List(items), start.start..span.end));
            }
            items.push(self.node(event, span, depth)?);
        }
    }

    fn map(&mut self, start: Range<usize>, depth: usize) -> Result<Node, DocumentError> {
        let mut entries = Vec::new();
        let mut merge_at = None;
        loop {
            let (event, span) = self.events.next()?;
            if matches!(event, Event::MappingEnd { .. }) {
                duplicates::check_map(&entries)?;
                if let Some(index) = merge_at {
                    merge::expand(&mut entries, index)?;
                }
                entries.shrink_to_fit();
                return Ok(Node::new(Value::Map(entries), start.start..span.end));
            }
            if event
                .scalar()
                .is_some_and(|(text, style)| text == "<<" && style.is_plain())
            {
                merge_at = Some(entries.len());
            }
            let key = self.key(event, span, depth)?;
            let (event, mut span) = self.events.next()?;
            // A value that was left out has no text to point at.
            if event.scalar().is_some_and(|(_, style)| style.is_omitted()) {
                span = key.span.clone();
            }
            entries.push((key, self.node(event, span, depth)?));
        }
    }

    fn key(
        &mut self,
        event: Event<'_>,
        span: Range<usize>,
        depth: usize,
    ) -> Result<Key, DocumentError> {
        let written = event.scalar().filter(|(_, style)| !style.is_omitted());
        let written = written.map(|(text, _)| text.to_owned());
        let node = self.node(event, span, depth)?;
        match written.or_else(|| node.text().ok().map(str::to_owned)) {
            Some(name) => Ok(Key {
                name,
                span: node.span,
            }),
            None => Err(node
                .expected("a key")
                .hint("quote text that starts with `{`, `[` or `:`")),
        }
    }
}

//! Measures what aliases would expand to, before anything is copied.
//!
//! A few lines of aliases to aliases can stand for billions of values.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use granit_parser::Event;

use super::events::Events;
use crate::ReadLimits;
use crate::document::DocumentError;
use crate::limits::format_size;

/// The size counted for each value on top of its text, so that empty values count too.
const VALUE_OVERHEAD_BYTES: usize = 16;

#[derive(Clone, Copy)]
struct ExpandedSize {
    bytes: usize,
    depth: usize,
}

/// Checks that expanding the aliases stays within the limits, and returns the anchors that they
/// refer to.
pub(super) fn check_expansion(
    text: &str,
    limits: &ReadLimits,
) -> Result<HashSet<usize>, DocumentError> {
    let mut aliased = HashSet::new();
    if !(text.contains('&') && text.contains('*')) {
        return Ok(aliased);
    }
    let mut events = Events::new(text, limits);
    let mut anchors = HashMap::<usize, ExpandedSize>::new();
    let mut open = Vec::new();
    let mut added = 0usize;
    loop {
        let (event, span) = events.next()?;
        let (anchor, extent) = match &event {
            Event::StreamEnd { .. } => return Ok(aliased),
            Event::SequenceStart { .. } | Event::MappingStart { .. } => {
                open.push((
                    event.anchor_id(),
                    ExpandedSize {
                        bytes: VALUE_OVERHEAD_BYTES,
                        depth: 1,
                    },
                ));
                continue;
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => match open.pop() {
                Some(closed) => closed,
                None => continue,
            },
            Event::Scalar { value, .. } => (
                event.anchor_id(),
                ExpandedSize {
                    bytes: VALUE_OVERHEAD_BYTES + value.len(),
                    depth: 0,
                },
            ),
            Event::Alias { anchor_id, .. } => {
                let extent = *anchors
                    .get(anchor_id)
                    .ok_or_else(|| circular(span.clone()))?;
                added = added.saturating_add(extent.bytes);
                if added > limits.max_bytes {
                    let limit = format_size(limits.max_bytes);
                    let message = format!("aliases expand to more than the limit of {limit}");
                    return Err(DocumentError::new(span, message));
                }
                if open.len() + extent.depth > limits.depth() {
                    return Err(limits.too_deep(span));
                }
                aliased.insert(*anchor_id);
                (None, extent)
            }
            _ => continue,
        };
        if let Some(id) = anchor {
            anchors.insert(id, extent);
        }
        if let Some((_, parent)) = open.last_mut() {
            parent.bytes = parent.bytes.saturating_add(extent.bytes);
            parent.depth = parent.depth.max(extent.depth + 1);
        }
    }
}

pub(super) fn circular(span: Range<usize>) -> DocumentError {
    DocumentError::new(span, "an alias cannot be inside the value that it names")
}

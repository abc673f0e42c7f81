//! The modifiers that change when and how a response is sent, rather than what it says.

use std::num::NonZeroU64;
use std::ops::RangeInclusive;
use std::time::Duration;

use crate::document::{DocumentError, Fields, Node};
use crate::parse_size;

/// `delay`, `throttle`, `fault`, `hold` and `concurrency`.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// How long the response is delayed.
    pub delay: Option<Delay>,
    /// The body's transfer rate, in bytes per second.
    pub throttle: Option<NonZeroU64>,
    /// The fault to inject.
    pub fault: Option<Fault>,
    /// Whether the response waits until the test releases it.
    pub hold: bool,
    /// How many requests are served at once.
    pub concurrency: Option<usize>,
}

/// A range to pick a random delay from. For a fixed delay, both ends are equal.
pub type Delay = RangeInclusive<Duration>;

/// A failure to inject into a response.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Resets the connection instead of responding.
    Reset,
    /// Closes the connection cleanly instead of responding.
    Close,
    /// Never responds.
    Hang,
    /// Sends the head and only half of the body.
    Truncate,
}

impl Shape {
    /// Returns `None` if no modifier is set, so that an ordinary response pays nothing for them.
    pub(super) fn read(fields: Fields<'_>) -> Result<Option<Box<Self>>, DocumentError> {
        let shape = Self {
            delay: fields.read_with("delay", delay)?,
            throttle: fields.read_with("throttle", throttle)?,
            fault: fields.read_with("fault", fault)?,
            hold: fields.read_with("hold", Node::boolean)?.unwrap_or(false),
            concurrency: fields.read_with("concurrency", |node| node.integer(1..=1_000_000))?,
        };
        Ok((shape != Self::default()).then(|| Box::new(shape)))
    }
}

pub(super) fn delay(node: &Node) -> Result<Delay, DocumentError> {
    if node.map().is_err() {
        return time(node).map(|time| time..=time);
    }
    let fields = node.fields(&["min", "max"])?;
    let (min, max) = (
        fields.read_with("min", time)?.unwrap_or_default(),
        time(fields.require("max")?)?,
    );
    if min > max {
        return Err(node.invalid(format!(
            "the minimum, {min:?}, is above the maximum, {max:?}"
        )));
    }
    Ok(min..=max)
}

fn time(node: &Node) -> Result<Duration, DocumentError> {
    match node.text()?.starts_with('-') {
        true => Err(node.invalid("a delay cannot be negative")),
        false => node.duration(),
    }
}

fn throttle(node: &Node) -> Result<NonZeroU64, DocumentError> {
    let text = node.text()?;
    let rate = parse_size(text.strip_suffix("/s").unwrap_or(text)).map_err(|error| {
        node.invalid(error)
            .hint("a throttle is in bytes per second")
    })?;
    NonZeroU64::new(rate).ok_or_else(|| {
        node.invalid("a throttle of zero would send nothing")
            .hint("for no response at all, write `fault: hang`")
    })
}

fn fault(node: &Node) -> Result<Fault, DocumentError> {
    match node.text()? {
        "reset" => Ok(Fault::Reset),
        "close" => Ok(Fault::Close),
        "hang" => Ok(Fault::Hang),
        "truncate" => Ok(Fault::Truncate),
        _ => Err(node.expected("`reset`, `close`, `hang` or `truncate`")),
    }
}

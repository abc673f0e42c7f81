//! The modifiers that change when and how a response is sent, rather than what it says.

use std::num::NonZeroU64;
use std::ops::RangeInclusive;
use std::time::Duration;

use crate::document::{DocumentError, Fields, Node};
use crate::parse_size;

/// `delay`, `throttle`, `fault`, `hold` and `concurrency`.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// How long the response is kept back.
    pub delay: Option<Delay>,
    /// The bytes of body to send in a second.
    pub throttle: Option<NonZeroU64>,
    /// How the response goes wrong.
    pub fault: Option<Fault>,
    /// Whether the response waits until the test releases it.
    pub hold: bool,
    /// How many requests are served at once.
    pub concurrency: Option<usize>,
}

/// A time, or a range to draw one from.
pub type Delay = RangeInclusive<Duration>;

/// A way for a response to go wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A reset in place of the response.
    Reset,
    /// A clean close in place of the response.
    Close,
    /// No response at all.
    Hang,
    /// The head, and half of the body.
    Truncate,
}

impl Shape {
    /// `None` if the response is not shaped at all, which then costs nothing.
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
            .hint("for no answer at all, write `fault: hang`")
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

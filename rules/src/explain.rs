//! Why a request does not match: checks field by field, the closest candidates, and their table.

mod check;
mod closest;
mod quoting;
mod table;

pub(crate) use self::check::Expectation;
pub use self::check::{Check, Subject};
pub(crate) use self::closest::distance;
pub use self::closest::{NearMiss, closest, closest_distinct};
pub(crate) use self::quoting::{
    ABSENT, printable, quoted, quoted_from, shared_start_to_skip, similar_name,
};
pub use self::table::render_checks;

#[cfg(test)]
mod tests;

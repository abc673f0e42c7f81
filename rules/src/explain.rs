//! Why a request does not match: checks field by field, the closest candidates, and their table.

mod check;
mod closest;
mod table;
mod wording;

pub(crate) use self::check::Expectation;
pub use self::check::{Check, Subject};
pub(crate) use self::closest::distance;
pub use self::closest::{NearMiss, closest, closest_distinct};
pub use self::table::render_checks;
pub(crate) use self::wording::{
    ABSENT, printable, quoted, quoted_from, shared_start_to_skip, similar_name,
};

#[cfg(test)]
mod tests;

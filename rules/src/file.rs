//! Reads a file with a limit on its size.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::RuleError;

/// Returns `None` if the file is larger than `max_bytes`.
pub(crate) fn read_at_most(path: &Path, max_bytes: usize) -> io::Result<Option<Vec<u8>>> {
    let file = File::open(path)?;
    if file.metadata()?.len() > max_bytes as u64 {
        return Ok(None);
    }
    // The length is not enough: a pipe has none, and a file may grow.
    let mut bytes = Vec::new();
    (file.take((max_bytes as u64).saturating_add(1))).read_to_end(&mut bytes)?;
    Ok((bytes.len() <= max_bytes).then_some(bytes))
}

pub(crate) fn unreadable(path: &Path, error: &io::Error) -> RuleError {
    RuleError::new(&format!("cannot read {}: {error}", path.display()))
}

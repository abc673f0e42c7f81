//! Checks a body piece by piece as it arrives.

use std::sync::OnceLock;

use serde_json::Value;

use crate::Result;

pub(crate) enum Expected {
    Bytes {
        block: Vec<u8>,
        length: usize,
    },
    /// Contenders spell JSON differently. Parsing each answer would hold the load back, so the
    /// first spelling that is right is remembered.
    Json {
        value: Value,
        spelling: OnceLock<Vec<u8>>,
    },
}

pub(crate) struct Check<'a> {
    expected: &'a Expected,
    received: usize,
    json: Vec<u8>,
}

impl Expected {
    pub(crate) fn exactly(body: Vec<u8>) -> Self {
        Self::Bytes {
            length: body.len(),
            block: body,
        }
    }

    pub(crate) fn repeating(block: Vec<u8>, length: usize) -> Self {
        Self::Bytes { block, length }
    }

    pub(crate) fn json(value: Value) -> Self {
        Self::Json {
            value,
            spelling: OnceLock::new(),
        }
    }

    pub(crate) fn check(&self) -> Check<'_> {
        Check {
            expected: self,
            received: 0,
            json: Vec::new(),
        }
    }
}

impl Check<'_> {
    pub(crate) fn feed(&mut self, mut piece: &[u8]) -> Result<()> {
        let (block, length) = match self.expected {
            Expected::Bytes { block, length } => (block, *length),
            Expected::Json { .. } if self.json.len() > MAX_JSON => return Err(TOO_LONG.into()),
            Expected::Json { .. } => {
                self.json.extend_from_slice(piece);
                return Ok(());
            }
        };
        if self.received + piece.len() > length {
            return Err(TOO_LONG.into());
        }
        while !piece.is_empty() {
            let wanted = &block[self.received % block.len()..];
            let (now, later) = piece.split_at(piece.len().min(wanted.len()));
            if !wanted.starts_with(now) {
                return Err(format!("the body is wrong after byte {}", self.received).into());
            }
            self.received += now.len();
            piece = later;
        }
        Ok(())
    }

    pub(crate) fn finish(self) -> Result<()> {
        match self.expected {
            Expected::Bytes { length, .. } if self.received < *length => {
                Err(format!("the body has {} of its {length} bytes", self.received).into())
            }
            Expected::Json { value, spelling } if spelling.get() != Some(&self.json) => {
                if serde_json::from_slice::<Value>(&self.json)? != *value {
                    return Err("the body is not the expected JSON".into());
                }
                spelling.get_or_init(|| self.json);
                Ok(())
            }
            _ => Ok(()),
        }
    }
}

const MAX_JSON: usize = 1 << 20;
const TOO_LONG: &str = "the body is too long";

#[cfg(test)]
mod tests {
    use super::*;

    fn accepts(expected: &Expected, pieces: &[&str]) -> bool {
        let mut check = expected.check();
        pieces
            .iter()
            .all(|piece| check.feed(piece.as_bytes()).is_ok())
            && check.finish().is_ok()
    }

    #[test]
    fn a_wrong_short_or_long_body_is_refused_however_it_is_split() {
        let expected = Expected::repeating(b"abc".into(), 7);
        assert!(accepts(&expected, &["ab", "cabca"]));
        assert!(!accepts(&expected, &["ab", "cabxa"]));
        assert!(!accepts(&expected, &["abcabc"]));
        assert!(!accepts(&expected, &["abcabca", "b"]));
    }

    #[test]
    fn json_is_compared_by_value_also_after_a_spelling_is_remembered() {
        let expected = Expected::json(serde_json::json!({"plan": "pro"}));
        assert!(accepts(&expected, &[r#"{"plan":"#, r#""pro"}"#]));
        assert!(accepts(&expected, &[r#"{ "plan": "pro" }"#]));
        assert!(!accepts(&expected, &[r#"{"plan":"free"}"#]));
    }
}

//! Checks a body chunk by chunk as it arrives.

use std::sync::OnceLock;

use serde_json::Value;

use crate::Result;
use crate::error::ResponseError;

pub(crate) enum Expected {
    Bytes {
        block: Vec<u8>,
        length: usize,
    },
    /// Contenders format JSON differently. Parsing every response would slow the load, so the bytes
    /// of the first correct one are remembered.
    Json {
        value: Value,
        known_good: OnceLock<Vec<u8>>,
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
            known_good: OnceLock::new(),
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
    pub(crate) fn feed(&mut self, mut chunk: &[u8]) -> Result<()> {
        let (block, length) = match self.expected {
            Expected::Bytes { block, length } => (block, *length),
            Expected::Json { .. } if self.json.len() > MAX_JSON_BYTES => {
                return Err(ResponseError::BodyTooLong.into());
            }
            Expected::Json { .. } => {
                self.json.extend_from_slice(chunk);
                return Ok(());
            }
        };
        if self.received + chunk.len() > length {
            return Err(ResponseError::BodyTooLong.into());
        }
        while !chunk.is_empty() {
            let wanted = &block[self.received % block.len()..];
            let (now, later) = chunk.split_at(chunk.len().min(wanted.len()));
            if !wanted.starts_with(now) {
                return Err(ResponseError::WrongBytes {
                    offset: self.received,
                }
                .into());
            }
            self.received += now.len();
            chunk = later;
        }
        Ok(())
    }

    pub(crate) fn finish(self) -> Result<()> {
        match self.expected {
            Expected::Bytes { length, .. } if self.received < *length => {
                Err(ResponseError::BodyTooShort {
                    received: self.received,
                    length: *length,
                }
                .into())
            }
            Expected::Json { value, known_good } if known_good.get() != Some(&self.json) => {
                if serde_json::from_slice::<Value>(&self.json)? != *value {
                    return Err(ResponseError::WrongJson.into());
                }
                known_good.get_or_init(|| self.json);
                Ok(())
            }
            _ => Ok(()),
        }
    }
}

const MAX_JSON_BYTES: usize = 1 << 20;

#[cfg(test)]
mod tests {
    use super::*;

    fn accepts(expected: &Expected, chunks: &[&str]) -> bool {
        let mut check = expected.check();
        chunks
            .iter()
            .all(|chunk| check.feed(chunk.as_bytes()).is_ok())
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

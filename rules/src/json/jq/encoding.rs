//! Decoders that accept what jq's accept. jaq's are stricter.

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::general_purpose::{GeneralPurpose, NO_PAD};
use jaq_core::ValR;

use super::value::{Error, Value};

/// Padding is optional, since tokens often leave it out.
pub(super) fn decode_base64(value: &Value) -> ValR<Value> {
    const ENGINE: GeneralPurpose =
        GeneralPurpose::new(&STANDARD, NO_PAD.with_decode_allow_trailing_bits(true));
    let bytes = ENGINE
        .decode(value.as_str()?.trim_end_matches('='))
        .map_err(|_| Error::typ(value.clone(), "base64"))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned().into())
}

/// A number that is no character becomes U+FFFD.
pub(super) fn implode(value: &Value) -> ValR<Value> {
    let chars = value.as_items()?.iter().map(|item| match item {
        Value::Number(code) => {
            let code = u32::try_from(code.truncated()).ok();
            Ok(code.and_then(char::from_u32).unwrap_or('\u{fffd}'))
        }
        _ => Err(Error::typ(item.clone(), "character")),
    });
    chars.collect::<Result<String, _>>().map(Value::from)
}

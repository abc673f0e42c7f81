//! `jwt` and `jwks`, and the base64 filters that a mock login needs beside them.

use std::fmt;
use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use minijinja::value::{Object, ValueKind};
use minijinja::{Error, State, Value};

use super::functions::invalid_operation;
use super::{print, variables};
use crate::json::{self, Json};
use crate::respond::inline::decode_base64;
use crate::utf8_or_latin1;

/// The variable that has the signer. The checks at load keep templates from naming it.
pub(super) const SIGNER: &str = "_signer";
/// Signing takes a millisecond or so. This allows 50 tokens in one response.
const FUEL_PER_TOKEN: u64 = 19_000;
const KEY_SET_DEPTH: usize = 3;

/// Why there is no token, or no key.
pub type SignerError = Box<dyn std::error::Error + Send + Sync>;

/// Has the key for tokens. Its methods may block.
pub trait TokenSigner: Send + Sync {
    /// A JSON Web Token with these claims, which are the text of a JSON object.
    fn sign(&self, claims: &str) -> Result<String, SignerError>;

    /// The text of the JSON Web Key Set that verifies them.
    fn key_set(&self) -> Result<String, SignerError>;
}

pub(super) struct Signer(pub(super) Arc<dyn TokenSigner>);

impl Object for Signer {}

impl fmt::Debug for Signer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(SIGNER)
    }
}

/// A claim whose value is missing is left out, as `nonce` must be if the client sent none.
pub(super) fn jwt(state: &State, claims: &Value) -> Result<String, Error> {
    if claims.kind() != ValueKind::Map {
        return Err(invalid_operation(
            "`jwt` needs a map of claims, as in `jwt({'sub': 'ada'})`",
        ));
    }
    state.consume_fuel(FUEL_PER_TOKEN)?;
    let mut members = Vec::new();
    for name in claims.try_iter()? {
        let value = claims.get_item(&name)?;
        if !value.is_undefined() {
            let value = print::json_using_fuel(state, &value)?;
            members.push(format!("{}:{value}", json::quote(&name.to_string())));
        }
    }
    let claims = format!("{{{}}}", members.join(","));
    signer(state)?.0.sign(&claims).map_err(invalid_operation)
}

pub(super) fn jwks(state: &State) -> Result<Value, Error> {
    let text = signer(state)?.0.key_set().map_err(invalid_operation)?;
    let keys = Json::parse(text.as_bytes(), KEY_SET_DEPTH).map_err(invalid_operation)?;
    Ok(variables::to_value(&keys, None))
}

fn signer(state: &State) -> Result<Arc<Signer>, Error> {
    let signer = state
        .lookup(SIGNER)
        .and_then(|value| value.downcast_object());
    signer.ok_or_else(|| invalid_operation("there is no key for tokens here"))
}

/// A list or a map is encoded as its JSON.
pub(super) fn b64encode(state: &State, value: &Value) -> Result<String, Error> {
    let text = match (value.as_str(), value.kind()) {
        (Some(text), _) => text.to_owned(),
        (_, ValueKind::Undefined | ValueKind::None) => String::new(),
        _ => print::json_using_fuel(state, value)?,
    };
    // Its output is longer than its input, so a chain of them must run out.
    state.consume_fuel(text.len() as u64 / 64)?;
    Ok(BASE64_STANDARD.encode(text))
}

pub(super) fn b64decode(text: Option<&str>) -> Result<String, Error> {
    let bytes = decode_base64(text.unwrap_or_default())
        .map_err(|error| invalid_operation(format!("`b64decode`: {error}")))?;
    Ok(utf8_or_latin1(&bytes).into_owned())
}

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;
use http::HeaderMap;
use http::header::PROXY_AUTHORIZATION;

use super::Presence;
use crate::failure::{Cause, Failure};
use crate::link::Link;

/// The scope that a request is in: by its proxy user name, or else by its connection.
pub(crate) fn enter(link: &Link, headers: &HeaderMap) -> Result<Presence, Failure> {
    // Inside a tunnel that field is not meant for this proxy.
    enter_as(
        link,
        link.tunnel.is_none().then(|| user_name(headers)).flatten(),
    )
}

pub(crate) fn enter_as(link: &Link, user: Option<String>) -> Result<Presence, Failure> {
    let unknown = |id: &str| {
        Cause::UnknownScope.because(format!(
            "there is no scope {id:?}: it never existed, was deleted, or has expired\n\n\
             A proxy user name is the id of a scope, from POST /__mock/scopes. Use none for the top level."
        ))
    };
    match (user, &link.scope) {
        (Some(id), _) => link.proxy.scopes.get(&id).ok_or_else(|| unknown(&id)),
        (None, Some(scope)) if scope.ended.is_cancelled() => {
            Err(unknown(scope.id().unwrap_or_default()))
        }
        (None, Some(scope)) => Ok(Presence::new(scope.clone())),
        (None, None) => Ok(link.proxy.scopes.top()),
    }
}

fn user_name(headers: &HeaderMap) -> Option<String> {
    let (scheme, encoded) = headers
        .get(PROXY_AUTHORIZATION)?
        .to_str()
        .ok()?
        .split_once(' ')?;
    let pair = STANDARD_PAD_INDIFFERENT
        .decode(encoded.trim())
        .ok()
        .filter(|_| scheme.eq_ignore_ascii_case("basic"))?;
    let user = pair
        .split(|byte| *byte == b':')
        .next()
        .filter(|user| !user.is_empty())?;
    Some(String::from_utf8_lossy(user).into_owned())
}

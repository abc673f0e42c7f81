//! Finds the scope that a request belongs to.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;
use http::header::PROXY_AUTHORIZATION;
use http::{HeaderMap, request};

use crate::error::{ErrorKind, ProxyError};
use crate::pipeline::ClientConnection;
use crate::protocol::baggage;
use crate::scope::{ScopeGuard, Scopes};

/// The scope that a request is in: by its proxy user name, or else by its connection.
pub(super) fn resolve_scope(
    connection: &ClientConnection,
    headers: &HeaderMap,
) -> Result<ScopeGuard, ProxyError> {
    // Inside a tunnel, `Proxy-Authorization` is not meant for this proxy.
    scope_for_user(
        connection,
        connection
            .info
            .tunnel
            .is_none()
            .then(|| user_name(headers))
            .flatten(),
    )
}

/// The scope whose id is `user`, or with no user name, the connection's.
pub(super) fn scope_for_user(
    connection: &ClientConnection,
    user: Option<String>,
) -> Result<ScopeGuard, ProxyError> {
    let unknown_scope = |id: &str| {
        ErrorKind::UnknownScope.with_message(format!(
            "there is no scope {id:?}: it never existed, was deleted, or has expired\n\n\
             A proxy user name is the id of a scope, from POST /__mock/scopes. Use none for the top level."
        ))
    };
    match (user, &connection.scope) {
        (Some(id), _) => connection
            .proxy
            .scopes
            .get(&id)
            .ok_or_else(|| unknown_scope(&id)),
        (None, Some(scope)) if scope.has_ended() => {
            Err(unknown_scope(scope.id().unwrap_or_default()))
        }
        (None, Some(scope)) => Ok(ScopeGuard::new(scope.clone())),
        (None, None) => Ok(connection.proxy.scopes.top()),
    }
}

/// Removes `baggage: mock-asap=ID` from a request, and returns the scope that it thereby enters. A
/// request that is in a scope already stays there.
pub(super) fn enter_by_baggage(
    scopes: &Scopes,
    current: ScopeGuard,
    head: &mut request::Parts,
) -> Result<ScopeGuard, ProxyError> {
    let ids = baggage::take_ids(head);
    let Some(id) = ids.first().filter(|_| current.id().is_none()) else {
        return Ok(current);
    };
    // The client chooses the ids, and they go to the log.
    let quote = |id: &str| format!("{:?}", format!("{id:.64}"));
    let cause = match (ids.iter().find(|other| *other != id), scopes.get(id)) {
        (None, Some(scope)) => return Ok(scope),
        (Some(other), _) => format!("names two scopes, {} and {}", quote(id), quote(other)),
        (None, None) if id.is_empty() => "has a mock-asap member with no id".into(),
        (None, None) => format!(
            "names the scope {}, which never existed, was deleted, or has expired",
            quote(id)
        ),
    };
    // Not a 407 as for a user name, because browsers and `fetch` hide the body of that.
    Err(ErrorKind::BadRequest.with_message(format!(
        "the request's baggage header {cause}\n\n\
         `baggage: mock-asap=ID` takes the id of one scope, from POST /__mock/scopes. Send none for the top level."
    )))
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::headers::tests::header_map;

    #[test]
    fn the_user_name_is_read_from_basic_credentials_only() {
        for (value, expected) in [
            ("Basic YWI6cHc=", Some("ab")),
            ("basic YWI", Some("ab")),
            ("Basic OnB3", None),
            ("Basic !", None),
            ("Bearer YWI6cHc=", None),
        ] {
            let headers = header_map(&[("proxy-authorization", value)]);
            assert_eq!(user_name(&headers).as_deref(), expected, "{value}");
        }
    }
}

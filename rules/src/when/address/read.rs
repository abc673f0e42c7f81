//! Reading `url`, `target` and `path`, and refusing what no request could match.

use std::borrow::Cow;

use super::{Address, AddressTest};
use crate::document::{Invalid, Node, quote};
use crate::url::{Origin, normalize};
use crate::when::scheme::WEBSOCKET_HINT;
use crate::when::text::{Kind, Syntax, Template, Written};

impl AddressTest {
    pub(in crate::when) fn read(part: Address, node: &Node) -> Result<Self, Invalid> {
        let bare = match part {
            Address::Path => Kind::Equals,
            Address::Target | Address::Url => Kind::Contains,
        };
        let written = Written::read(node, bare)?.always_present(part.subject().name())?;
        check_start(part, &written)?;

        let test = match written.kind.place() {
            None => written.compile_as(Syntax::Url)?,
            Some(place) => {
                check_delimiters(part, &written)?;
                match (part, template(part, &written)?) {
                    (_, Some(template)) => written.template(template),
                    (Address::Url, _) => written.literal(place, &normalize(&as_sent(&written)?)),
                    _ => written.literal(place, &normalize(written.text)),
                }
            }
        };
        Ok(Self { part, test })
    }
}

fn check_start(part: Address, written: &Written) -> Result<(), Invalid> {
    let text = written.text;
    let start = match written.kind {
        Kind::Equals | Kind::Prefix => text,
        Kind::Glob => text
            .split(['*', '?', '[', '{', '\\'])
            .next()
            .unwrap_or_default(),
        Kind::Contains if text.starts_with("ws://") || text.starts_with("wss://") => text,
        _ => return Ok(()),
    };
    let could_start = |required: &str| {
        (start.bytes().zip(required.bytes())).all(|(a, b)| a.eq_ignore_ascii_case(&b))
    };
    let name = part.subject().name();

    if part == Address::Url {
        if could_start("http://") || could_start("https://") {
            return Ok(());
        }
        let hint = match start {
            _ if start.starts_with("ws:") || start.starts_with("wss:") => WEBSOCKET_HINT,
            _ if start.starts_with('/') => "`path` and `target` leave out the scheme and host",
            _ => "add the scheme",
        };
        let message = "a `url` starts with `http://` or `https://`, so this can never match";
        return Err(written.invalid(message).hint(hint));
    }

    let is_empty = written.kind == Kind::Equals && text.is_empty();
    if !is_empty && (could_start("/") || text == "*") {
        return Ok(());
    }
    let hint = if text.contains("://") {
        "`url` tests the whole URL".to_owned()
    } else {
        format!("write {}", quote(&format!("/{text}")))
    };
    let message = format!("a `{name}` starts with `/`, so this can never match");
    Err(written.invalid(message).hint(hint))
}

fn check_delimiters(part: Address, written: &Written) -> Result<(), Invalid> {
    if part == Address::Path && written.text.contains('?') {
        return Err(written
            .invalid("a `path` has no query string, so this can never match")
            .hint("move what follows the `?` to `query`, or test both with `target`"));
    }
    if written.text.contains('#') {
        return Err(written
            .invalid("clients do not send what follows a `#`, so this can never match")
            .hint("leave the fragment out, or write `%23` for the character itself"));
    }
    Ok(())
}

fn template(part: Address, written: &Written) -> Result<Option<Template>, Invalid> {
    if part != Address::Path {
        return Ok(None);
    }
    let template = Template::parse(written.text).map_err(|cause| {
        (written.invalid(cause)).hint("write `{name}` for a segment, or `%7B` for the brace itself")
    })?;
    if template.is_some() && written.kind != Kind::Equals {
        return Err(written
            .invalid("`{name}` works only in a whole path")
            .hint("use a glob, such as `{glob: /users/*/**}`"));
    }
    Ok(template)
}

/// Spells the origin as a request's URL does: in lower case, and without a default port.
fn as_sent<'a>(written: &Written<'a>) -> Result<Cow<'a, str>, Invalid> {
    let text = written.text;
    let (origin, rest) = match Origin::split_off(text) {
        Ok(parts) => parts,
        Err(cause) if written.kind == Kind::Equals => return Err(written.invalid(cause)),
        Err(_) => return Ok(text.into()),
    };
    let ends_with_default_port = text.ends_with(&format!(":{}", origin.scheme.default_port()));
    if rest.is_empty() && written.kind != Kind::Equals && !ends_with_default_port {
        // The host or port may go on.
        return Ok(text.to_ascii_lowercase().into());
    }
    Ok(format!("{origin}/{}", rest.strip_prefix('/').unwrap_or(rest)).into())
}

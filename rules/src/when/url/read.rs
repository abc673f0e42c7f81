//! Reads `url`, `target` and `path`, and rejects what no request could match.

use std::borrow::Cow;

use super::{UrlPart, UrlTest};
use crate::document::{DocumentError, Node, quote};
use crate::url::{Origin, normalize};
use crate::when::scheme::WEBSOCKET_HINT;
use crate::when::text::{Kind, PathTemplate, Syntax, TextSpec};

impl UrlTest {
    pub(in crate::when) fn read(part: UrlPart, node: &Node) -> Result<Self, DocumentError> {
        let bare = match part {
            UrlPart::Path => Kind::Equals,
            UrlPart::Target | UrlPart::Url => Kind::Contains,
        };
        let spec = TextSpec::read(node, bare)?.reject_absent(part.subject().name())?;
        check_start(part, &spec)?;

        let test = match spec.kind.anchor() {
            None => spec.compile_as(Syntax::Url)?,
            Some(anchor) => {
                check_delimiters(part, &spec)?;
                match (part, template(part, &spec)?) {
                    (_, Some(template)) => spec.template(template),
                    (UrlPart::Url, _) => {
                        spec.literal(anchor, &normalize(&normalize_origin(&spec)?))
                    }
                    _ => spec.literal(anchor, &normalize(spec.text)),
                }
            }
        };
        Ok(Self { part, test })
    }
}

fn check_start(part: UrlPart, spec: &TextSpec) -> Result<(), DocumentError> {
    let text = spec.text;
    let start = match spec.kind {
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

    if part == UrlPart::Url {
        if could_start("http://") || could_start("https://") {
            return Ok(());
        }
        let hint = match start {
            _ if start.starts_with("ws:") || start.starts_with("wss:") => WEBSOCKET_HINT,
            _ if start.starts_with('/') => "`path` and `target` leave out the scheme and host",
            _ => "add the scheme",
        };
        let message = "a `url` starts with `http://` or `https://`, so this can never match";
        return Err(spec.invalid(message).hint(hint));
    }

    let is_empty = spec.kind == Kind::Equals && text.is_empty();
    if !is_empty && (could_start("/") || text == "*") {
        return Ok(());
    }
    let hint = if text.contains("://") {
        "`url` tests the whole URL".to_owned()
    } else {
        format!("write {}", quote(&format!("/{text}")))
    };
    let message = format!("a `{name}` starts with `/`, so this can never match");
    Err(spec.invalid(message).hint(hint))
}

fn check_delimiters(part: UrlPart, spec: &TextSpec) -> Result<(), DocumentError> {
    if part == UrlPart::Path && spec.text.contains('?') {
        return Err(spec
            .invalid("a `path` has no query string, so this can never match")
            .hint("move what follows the `?` to `query`, or test both with `target`"));
    }
    if spec.text.contains('#') {
        return Err(spec
            .invalid("clients do not send what follows a `#`, so this can never match")
            .hint("leave the fragment out, or write `%23` for the character itself"));
    }
    Ok(())
}

fn template(part: UrlPart, spec: &TextSpec) -> Result<Option<PathTemplate>, DocumentError> {
    if part != UrlPart::Path {
        return Ok(None);
    }
    let template = PathTemplate::parse(spec.text).map_err(|cause| {
        (spec.invalid(cause)).hint("write `{name}` for a segment, or `%7B` for the brace itself")
    })?;
    if template.is_some() && spec.kind != Kind::Equals {
        return Err(spec
            .invalid("`{name}` works only in a whole path")
            .hint("use a glob, such as `{glob: /users/*/**}`"));
    }
    Ok(template)
}

/// Normalizes the origin as in a request's URL: in lower case, and without a default port.
fn normalize_origin<'a>(spec: &TextSpec<'a>) -> Result<Cow<'a, str>, DocumentError> {
    let text = spec.text;
    let (origin, rest) = match Origin::split_off(text) {
        Ok(parts) => parts,
        Err(cause) if spec.kind == Kind::Equals => return Err(spec.invalid(cause)),
        Err(_) => return Ok(text.into()),
    };
    let ends_with_default_port = text.ends_with(&format!(":{}", origin.scheme.default_port()));
    if rest.is_empty() && spec.kind != Kind::Equals && !ends_with_default_port {
        // The text may be only the start of the host or port, so no `/` is added.
        return Ok(text.to_ascii_lowercase().into());
    }
    Ok(format!("{origin}/{}", rest.strip_prefix('/').unwrap_or(rest)).into())
}

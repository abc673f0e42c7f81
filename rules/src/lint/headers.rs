//! A response's headers that contradict its body, as those pasted from DevTools do.

use super::Lint;
use crate::document::Node;
use crate::{Charset, Respond, Source};

const CODINGS: [&str; 6] = ["gzip", "x-gzip", "deflate", "br", "zstd", "compress"];

pub(super) fn check(lint: &mut Lint, node: &Node, respond: &Respond) {
    check_coding(lint, node, respond);
    check_length(lint, node, respond);
    if let Some(length) = node.get("forward").and_then(|f| field(f, "content-length")) {
        let message = "`content-length` is ignored: the request keeps the length of its body";
        lint.warn(length, message);
    }
}

/// The last value of one of the `headers` in `node`.
pub(super) fn header<'a>(node: &'a Node, name: &str) -> Option<(&'a Node, &'a str)> {
    let value = field(node, name)?.one_or_list().last()?;
    Some((value, value.scalar()?.trim()))
}

/// The compression that a `Content-Encoding` value says was applied last.
pub(super) fn outer_coding(value: &str) -> Option<&'static str> {
    let last = value.rsplit(',').next()?.trim();
    (CODINGS.into_iter()).find(|coding| coding.eq_ignore_ascii_case(last))
}

/// Whether a body with this start is surely not compressed so. Brotli and deflate have no signature.
pub(super) fn lacks_signature(coding: &str, start: &[u8]) -> bool {
    match coding {
        _ if start.is_empty() => false,
        "gzip" | "x-gzip" => !start.starts_with(b"\x1f\x8b"),
        // A frame, or a skippable frame.
        "zstd" => !matches!(
            start,
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [_, 0x2a, 0x4d, 0x18, ..]
        ),
        // Compressed bytes are hardly ever all printable.
        _ => {
            start.len() > 8
                && (start.iter().take(64))
                    .all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
        }
    }
}

pub(super) fn not_compressed(coding: &str) -> String {
    format!(
        "`content-encoding` says {coding}, but the body is not compressed so, and clients will \
         fail to decode it; remove the header"
    )
}

fn field<'a>(node: &'a Node, name: &str) -> Option<&'a Node> {
    let mut headers = node.get("headers")?.entries().iter();
    headers.find_map(|(key, value)| key.name.eq_ignore_ascii_case(name).then_some(value))
}

fn check_coding(lint: &mut Lint, node: &Node, respond: &Respond) {
    let Some((at, value)) = header(node, "content-encoding") else {
        return;
    };
    let Some(coding) = outer_coding(value) else {
        return;
    };
    let is_plain = match &respond.source {
        Source::Inline(inline) if node.get("base64").is_some() => {
            lacks_signature(coding, &inline.body)
        }
        Source::Inline(inline) => !inline.body.is_empty(),
        Source::Sse(_) => true,
        Source::Forward(forward) => forward.response_edit.is_some(),
        _ => false,
    };
    if is_plain {
        lint.warn(at, not_compressed(coding));
    }
}

fn check_length(lint: &mut Lint, node: &Node, respond: &Respond) {
    let Some(at) = field(node, "content-length") else {
        return;
    };
    if lint.may_be_head {
        return;
    }
    let given = at.scalar().and_then(|text| text.trim().parse().ok());
    let is_rendered = respond.templates.is_some();
    let cause = match &respond.source {
        _ if at.is_null() => "it cannot be removed".to_owned(),
        // Without a body, it may answer a HEAD, or a callback may stream one.
        Source::Inline(inline) if !is_rendered && !inline.body.is_empty() => {
            let charset =
                header(node, "content-type").and_then(|(_, t)| Charset::in_content_type(t));
            if given == Some(inline.body.len()) || charset.is_some() {
                return;
            }
            format!("the body has {} bytes", inline.body.len())
        }
        Source::Forward(_) | Source::Sse(_) | Source::Static(_) => {
            "it comes from the body".to_owned()
        }
        _ => return,
    };
    let advice = "remove it, or cut the body short with `fault: truncate`";
    lint.warn(
        at,
        format!("`content-length` is ignored, as {cause}; {advice}"),
    );
}

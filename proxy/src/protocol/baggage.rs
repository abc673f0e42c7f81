//! Our member of the W3C `baggage` header: `mock-asap=ID`, which names a scope.

use http::{HeaderMap, HeaderName, HeaderValue, request};
use percent_encoding::percent_decode;

use super::http1::RawHead;
use crate::headers;

static BAGGAGE: HeaderName = HeaderName::from_static("baggage");
const KEY: &str = "mock-asap";

/// Removes our members from a request, and returns their values. All else stays as it was sent.
pub(crate) fn take_ids(head: &mut request::Parts) -> Vec<String> {
    let ids: Vec<String> = (head.headers.get_all(&BAGGAGE).iter())
        .flat_map(|line| members(line.as_bytes()).filter_map(id_in))
        .map(|id| percent_decode(id).decode_utf8_lossy().into_owned())
        .collect();
    if ids.is_empty() {
        return ids;
    }
    let lines = other_lines(&head.headers);
    replace_lines(&mut head.headers, lines);
    // Otherwise a line that stays would get the place and the case of one that has gone.
    if let Some(raw_head) = head.extensions.get_mut::<RawHead>() {
        raw_head.remove_lines(&BAGGAGE, |line| without_ours(line).is_none());
    }
    ids
}

/// Adds our member, in place of any that is there. It joins the first line, because some servers
/// read no other.
pub(crate) fn set_id(headers: &mut HeaderMap, id: &str) {
    let member = format!("{KEY}={id}").into_bytes();
    let mut lines = other_lines(headers);
    match lines.first_mut() {
        Some(first) if first.is_empty() => *first = member,
        Some(first) => first.extend([b','].into_iter().chain(member)),
        None => lines.push(member),
    }
    replace_lines(headers, lines);
}

fn other_lines(headers: &HeaderMap) -> Vec<Vec<u8>> {
    let lines = headers.get_all(&BAGGAGE).iter();
    lines
        .filter_map(|line| without_ours(line.as_bytes()))
        .collect()
}

/// `None` if the line had only our members.
fn without_ours(line: &[u8]) -> Option<Vec<u8>> {
    let (ours, others): (Vec<_>, Vec<_>) =
        members(line).partition(|member| id_in(member).is_some());
    let has_others = others.iter().any(|other| !other.trim_ascii().is_empty());
    (ours.is_empty() || has_others).then(|| others.join(&b',').trim_ascii().to_vec())
}

/// The grammar has no quoting, so every comma ends a member.
fn members(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|byte| *byte == b',')
}

/// The value of `key = value ; properties`, if the key is ours.
fn id_in(member: &[u8]) -> Option<&[u8]> {
    let pair = member.split(|byte| *byte == b';').next()?;
    let mut parts = pair.splitn(2, |byte| *byte == b'=').map(<[u8]>::trim_ascii);
    (parts.next()? == KEY.as_bytes()).then(|| parts.next().unwrap_or_default())
}

fn replace_lines(headers: &mut HeaderMap, lines: Vec<Vec<u8>>) {
    let values: Vec<_> = (lines.into_iter())
        .filter_map(|line| HeaderValue::try_from(line).ok())
        .collect();
    headers::replace(headers, &BAGGAGE, &values);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn head_with(lines: &[&str]) -> request::Parts {
        let request = (lines.iter()).fold(http::Request::get("/"), |request, line| {
            request.header(&BAGGAGE, line.as_bytes())
        });
        request.body(()).unwrap().into_parts().0
    }

    fn lines_of(head: &request::Parts) -> Vec<&HeaderValue> {
        head.headers.get_all(&BAGGAGE).iter().collect()
    }

    #[test]
    fn our_members_are_taken_and_the_others_stay_as_they_are() {
        let lookalikes = "x-mock-asap=1,a=mock-asap=2,b=3;mock-asap=4,Mock-Asap=5";
        for (sent, ids, left) in [
            (&["mock-asap=a"][..], &["a"][..], &[][..]),
            (&["mock-asap\t= %61b ; x;y=1"], &["ab"], &[]),
            (
                &["k=é , mock-asap=a,\tl = 2;p"],
                &["a"],
                &["k=é ,\tl = 2;p"],
            ),
            (&["mock-asap=a, k=1", ""], &["a"], &["k=1", ""]),
            (&["mock-asap=a,", "k=1,mock-asap=b"], &["a", "b"], &["k=1"]),
            (&["mock-asap=", "mock-asap"], &["", ""], &[]),
            (&[lookalikes], &[], &[lookalikes]),
        ] {
            let mut head = head_with(sent);
            assert_eq!(take_ids(&mut head), ids, "{sent:?}");
            assert_eq!(lines_of(&head), left, "{sent:?}");
        }
    }

    #[test]
    fn the_id_joins_the_first_line_and_replaces_another() {
        for (before, after) in [
            (&[][..], &["mock-asap=a"][..]),
            (&[""], &["mock-asap=a"]),
            (&["k=1", "l=2"], &["k=1,mock-asap=a", "l=2"]),
            (&["mock-asap=b,k=1"], &["k=1,mock-asap=a"]),
        ] {
            let mut head = head_with(before);
            set_id(&mut head.headers, "a");
            assert_eq!(lines_of(&head), after, "{before:?}");
        }
    }
}

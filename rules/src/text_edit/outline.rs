//! The places in a page that `inject` changes.

use std::ops::Range;

use super::Syntax;
use super::html::{self, Token};

pub(super) struct Outline {
    /// Where the head's content starts, whether or not there is a `<head>`.
    pub(super) head_start: usize,
    /// Where the body's content ends, whether or not there is a `</body>`.
    pub(super) body_end: usize,
    /// Each `<meta>` between the two that has a content security policy, and that policy.
    pub(super) policies: Vec<(Range<usize>, String)>,
}

impl Outline {
    pub(super) fn of(page: &str, syntax: Syntax) -> Self {
        let (mut head_start, mut is_before_head) = (0, true);
        let (mut body_end, mut html_end, mut policies) = (None, None, Vec::new());
        // A page that is cut short must not swallow what is added at its end.
        let (mut last_end, mut open_raw_text, mut cut) = (0, None, None);
        let mut templates = 0_usize;
        for (token, span) in html::tokens(page.as_bytes(), syntax) {
            if is_before_head {
                let name = match &token {
                    Token::Declaration => "html",
                    Token::Start(tag) => &tag.name,
                    _ => "",
                };
                if matches!(name, "html" | "head") {
                    head_start = span.end;
                }
                is_before_head = name == "html";
            }
            match token {
                Token::Start(tag) if tag.opens_raw_text => open_raw_text = Some(span.start),
                Token::Start(tag) if tag.name == "template" => templates += 1,
                Token::Start(tag) => {
                    let policy = tag.http_equiv("content-security-policy");
                    policies.extend(policy.map(|policy| (span.clone(), policy.to_owned())));
                }
                Token::End(name) => {
                    open_raw_text = None;
                    match &*name {
                        "template" => templates = templates.saturating_sub(1),
                        "body" if templates == 0 => body_end = Some(span.start),
                        "html" if templates == 0 => html_end = Some(span.start),
                        _ => {}
                    }
                }
                Token::Unfinished => {
                    let rest = page.get(last_end..).unwrap_or_default();
                    cut = Some(last_end + rest.find('<').unwrap_or(0));
                    break;
                }
                Token::Text => continue,
                Token::Declaration => {}
            }
            last_end = span.end;
        }
        let end = body_end.or(html_end).or(open_raw_text).or(cut);
        let head_start = page.floor_char_boundary(head_start);
        let body_end = page.floor_char_boundary(end.unwrap_or(page.len()).max(head_start));
        policies.retain(|(tag, _)| tag.end <= body_end);
        Self {
            head_start,
            body_end,
            policies,
        }
    }
}

use http::HeaderMap;
use http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use proptest::prelude::*;

use crate::charset::Offsets;
use crate::{Charset, ReadLimits, Source, Transform, parse};

fn try_edit(edit: &str, headers: &mut HeaderMap, body: &[u8]) -> Result<Vec<u8>, String> {
    let rules = format!("respond: {{ transform: {{ response: {{ {edit} }} }} }}");
    let stubs = parse(
        rules.as_bytes(),
        "test",
        ".".as_ref(),
        &ReadLimits::default(),
    );
    let stubs = stubs.map_err(|error| error.to_string())?;
    let Source::Forward(forward) = &stubs[0].respond.source else {
        panic!()
    };
    let Some(Transform::Text(edit)) = &forward.response_edit else {
        panic!()
    };
    let edited = edit
        .apply(body, headers, 4096)
        .map_err(|error| error.to_string())?;
    Ok(edited.unwrap_or(body.into()))
}

fn typed(content_type: &str) -> HeaderMap {
    HeaderMap::from_iter([(CONTENT_TYPE, content_type.parse().unwrap())])
}

fn edited(edit: &str, content_type: &str, body: &str) -> String {
    String::from_utf8(try_edit(edit, &mut typed(content_type), body.as_bytes()).unwrap()).unwrap()
}

#[test]
fn with_is_literal_after_text_and_has_groups_after_regex() {
    for (replacement, expected) in [
        ("{text: v1, with: $1$$}", "$1$$ v22"),
        (r"{regex: 'v(\d+)', with: v$1-dev}", "v1-dev v22-dev"),
        (r"{regex: 'v(\d+)', with: $1st}", "1st 22st"),
        (
            r"{regex: 'v(?<n>\d+)', with: '${1}0$n$$$&$('}",
            "101$v1$( 22022$v22$(",
        ),
        (r"{regex: 'v(1)|v(22)', with: '[$2$1]'}", "[1] [22]"),
        ("[{text: v, with: w}, {regex: w2+$, with: ''}]", "w1 "),
    ] {
        assert_eq!(
            edited(&format!("replace: {replacement}"), "text/plain", "v1 v22"),
            expected
        );
    }
}

#[test]
fn an_edit_that_cannot_be_meant_is_refused() {
    for (edit, part) in [
        ("replace: []", "empty list"),
        ("replace: {text: a}", "`with`"),
        ("replace: {text: '', with: a}", "empty text"),
        ("replace: {text: a, regex: a, with: a}", "not both"),
        ("replace: {regex: (, with: a}", "unclosed group"),
        ("replace: {regex: (a), with: $2}", "no group"),
        ("replace: {regex: (a), with: $name}", "no group"),
        ("inject: {}", "`head`, `body` or both"),
        (
            "inject: {head: a}, replace: {text: a, with: b}, jq: .",
            "two kinds",
        ),
        (
            "replace: {text: a, with: b}}, request: {inject: {head: a}",
            "a request is not",
        ),
    ] {
        let error = try_edit(edit, &mut HeaderMap::new(), b"").unwrap_err();
        assert!(error.contains(part), "{error}");
    }
}

#[test]
fn text_is_edited_in_its_charset_and_other_bytes_stay() {
    let cases: [(&str, &[u8], &[u8]); 10] = [
        (
            "text/plain;charset=utf-8",
            b"\xff\xc3\xa9\xe2\x82",
            b"\xff\xc3\xb6\xe2\x82",
        ),
        ("text/plain;charset=latin1", b"\x81\xe9", b"\x81\xf6"),
        ("text/plain;charset=latin1", b"\xc3\xa9", b"\xc3\xb6"),
        (
            "text/plain;charset=latin1",
            b"\xfe\xff\xd8\x00\x00\xe9",
            b"\xfe\xff\xd8\x00\x00\xf6",
        ),
        ("text/plain", b"\xe9", b"\xf6"),
        ("text/plain;charset=gbk", b"\x81 \xa8\xa6\xff", b"\x81 \xff"),
        (
            "application/json;charset=latin1",
            b"\"\xe9\"",
            b"\"\\u00f6\"",
        ),
        (
            "text/css",
            b"@charset \"koi8-r\";\xe9x",
            b"@charset \"koi8-r\";\xe9\\f6 ",
        ),
        (
            "text/xml",
            b"<?xml encoding='koi8-r'?>x<![CDATA[x]]>",
            b"<?xml encoding='koi8-r'?>&#246;<![CDATA[]]>&#246;<![CDATA[]]>",
        ),
        (
            "text/html;charset=iso-2022-jp",
            b"\x1b$BF|\x1b(Bx",
            b"\x1b$BF|\x1b(B&#246;",
        ),
    ];
    for (content_type, body, expected) in cases {
        let with = if content_type.ends_with("gbk") {
            "''"
        } else {
            "ö"
        };
        let edit = format!(r"replace: {{regex: 'é|x\b', with: {with}}}");
        let edited = try_edit(&edit, &mut typed(content_type), body).unwrap();
        assert_eq!(edited, expected, "{content_type}");
    }
}

#[test]
fn a_character_that_the_charset_lacks_is_escaped_for_its_place_or_refused() {
    let edit = "replace: {text: '@', with: 日}";
    let page =
        "<!--<meta charset=utf-8>--><meta charset=latin1>@<script>'@'</script><style>@</style>";
    let expected = "&#26085;<script>'\\u65e5'</script><style>\\65e5 </style>";
    assert!(edited(edit, "text/html", page).ends_with(expected));
    let error = try_edit(edit, &mut typed("text/plain;charset=latin1"), b"@").unwrap_err();
    assert!(error.contains("windows-1252, has no '日'"), "{error}");
}

#[test]
fn html_is_injected_where_a_browser_has_the_head_and_the_body() {
    for expected in [
        "<!doctype html>\n<html lang=en>\n<HEAD a='>'>①<title>x</title></head><body>x②</BODY></html>",
        "\u{feff}<!doctype html><!-- <head> -->①<p title='<head>'><header>x②",
        "<html>①<script>'<head></body>'</script><textarea></body></textarea>②</html>",
        "<head>①<body><svg><title/></svg>②</body><!-- </body> --><noframes></body></noframes>",
        "<?xml version='1.0'?><!DOCTYPE html>①<template></body></template>②",
        "①text②<!-- cut",
        "①<p>②<script>cut",
        "①<p>text②<a href='cut",
        "<!doctype html>①②",
    ] {
        let page = expected.replace(['①', '②'], "");
        let edit = "inject: {head: ①, body: ②}";
        assert_eq!(edited(edit, "text/html;charset=utf-8", &page), expected);
    }
}

#[test]
fn a_meta_charset_that_is_pushed_far_down_moves_to_the_header() {
    let mut headers = typed("text/html");
    let edit = format!("inject: {{head: {}}}", "x".repeat(1024));
    try_edit(&edit, &mut headers, b"<meta charset=shift_jis>").unwrap();
    assert_eq!(headers[CONTENT_TYPE], "text/html; charset=Shift_JIS");
}

#[test]
fn a_policy_gains_only_what_the_injected_scripts_need() {
    let edit =
        "inject: {head: '<script nonce=n>1</script><script nonce=n src=//a.test/b></script>'}";
    for (policy, expected) in [
        ("img-src  'none';", "img-src  'none';"),
        (
            "default-src 'none'",
            "default-src 'none'; script-src 'nonce-n'",
        ),
        (
            "script-src 'unsafe-inline'",
            "script-src 'unsafe-inline' a.test",
        ),
        (
            "script-src 'unsafe-inline' 'strict-dynamic'",
            "script-src 'unsafe-inline' 'strict-dynamic' 'nonce-n'",
        ),
        (
            "script-src a; Script-Src-Elem b, script-src c",
            "script-src a; Script-Src-Elem b 'nonce-n', script-src c 'nonce-n'",
        ),
        (
            "sandbox; script-src *",
            "sandbox allow-scripts; script-src 'nonce-n'",
        ),
    ] {
        let mut headers = typed("text/html");
        headers.insert(CONTENT_SECURITY_POLICY, policy.parse().unwrap());
        try_edit(edit, &mut headers, b"<p>").unwrap();
        assert_eq!(headers[CONTENT_SECURITY_POLICY], expected);
    }
}

proptest! {
    #[test]
    fn an_offset_splits_the_bytes_where_it_splits_the_text(
        label in prop::sample::select(&["utf-8", "utf-16le", "shift_jis", "gb18030", "euc-jp", "latin1"][..]),
        bytes in prop::collection::vec(prop_oneof![any::<u8>(), Just(b'1'), Just(0xd8)], 0..80),
        stride in 1..40_usize,
    ) {
        let charset = Charset::named(label).unwrap();
        let (text, mut offsets) = (charset.decode_unmarked(&bytes), Offsets::new(charset, &bytes));
        for (at, _) in text.char_indices().step_by(stride) {
            prop_assert_eq!(charset.decode_unmarked(&bytes[offsets.of(at)..]), &text[at..]);
        }
        prop_assert_eq!(offsets.of(text.len()), bytes.len());
    }

    #[test]
    fn injection_keeps_every_byte_of_any_page(
        page in "(<|>|/|!|--|head|body|html|script|svg|=|'|é|&amp|\r|\n|\0| |\\?){0,30}",
    ) {
        let edited = edited("inject: {head: ①, body: ②}", "text/html;charset=utf-8", &page);
        prop_assert_eq!(edited.replace(['①', '②'], ""), page);
    }
}

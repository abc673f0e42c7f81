use proptest::prelude::*;

use super::{Prefixes, Xml};
use crate::when::tests::arbitrary::seeded;

fn parse(text: &str) -> Result<Xml, String> {
    Xml::parse(text, &Prefixes::default()).map_err(|error| error.to_string())
}

#[track_caller]
fn assert_refused(text: &str, words: &str) {
    let error = parse(text).map(drop).unwrap_err();
    assert!(error.contains(words), "{error}");
}

#[test]
fn internal_entities_are_expanded() {
    let doctype = r#"<!DOCTYPE a SYSTEM "a.dtd" [<!-- <!ENTITY t 'no'> -->
        <!ENTITY t "x&#38;#60;"><!ENTITY e "<b c='&t;'>&t;</b>">]>"#;
    let xml = parse(&format!("{doctype}<a d='1\r\n2'>&e;&amp;</a>")).unwrap();
    let plain = parse("<a d='1 2'><b c='x&lt;'>x&lt;</b>&amp;</a>").unwrap();
    assert!(xml.difference(&plain).is_none());
}

#[test]
fn external_entities_are_not_read() {
    let doctype = "<!DOCTYPE a [<!ENTITY e SYSTEM 'Cargo.toml'>]>";
    assert_refused(&format!("{doctype}<a>&e;</a>"), "nothing external is read");
}

#[test]
fn expansion_and_size_are_bounded() {
    let level = |n: u8| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10));
    let doctype = format!(
        "<!DOCTYPE a [<!ENTITY e0 ''>{}]>",
        (1..12).map(level).collect::<String>()
    );
    assert_refused(&format!("{doctype}<a>&e11;</a>"), "bytes from entities");
    assert_refused(&format!("{doctype}<a b='&e11;'/>"), "bytes from entities");
    assert_refused(
        "<!DOCTYPE a [<!ENTITY e '&e;'>]><a>&e;</a>",
        "nested entities",
    );
    assert_refused(&"<a>".repeat(100_000), "256 nested elements");
}

#[test]
fn a_document_must_be_well_formed() {
    for text in [
        "", "<a>", "<a></b>", "<a/>b", "<a/><a/>", "<1/>", "<a b/>", "<a>&</a>",
    ] {
        assert_refused(text, "not XML");
    }
    for text in [
        "<a b='<'/>",
        "<a b='1' b='1'/>",
        "<a><b xmlns:p='p'/><p:c/></a>",
    ] {
        assert_refused(text, "not XML");
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn no_text_causes_a_panic_and_a_document_equals_itself(
        text in "(<!DOCTYPE a \\[<!ENTITY e '(<a>|</a>|<b/>|é|&e;|&#60;|<!--){0,3}'>]>)?<a>(<a>|</a>|<b c='&e;'/>|&e;|é|<|>|'|<\\?p é\\?>|<!--é-->|<!\\[CDATA\\[|]]>){0,5}</a>",
    ) {
        if let Ok(xml) = parse(&text) {
            prop_assert!(xml.difference(&xml).is_none());
            for (end, _) in text.char_indices() {
                prop_assert!(Xml::parse_start(&text[..end]).is_ok(), "{}", &text[..end]);
            }
        }
    }
}

//! Compares the scanner with serde_json.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use super::properties::{odd, seeded};
use crate::json::scanner;

/// Pieces of right and of wrong JSON, with `|` between them.
const PIECES: &str =
    "|[|]|{|}|,|:|\"|\\|\\u|\\u00aF| |\n|\t|\r|\x0C|\0|0|7|-|+|.|e|E|x|é|null|[]|{}|\"k\":";

fn assert_agrees(text: &str) {
    let text = text.trim_matches([' ', '\t', '\r', '\n']);
    let is_json = serde_json::from_str::<IgnoredAny>(text).is_ok();
    let depth = is_json.then(|| bracket_depth(text));
    for limit in [0, 1, 2, 3, usize::MAX] {
        let expected = depth.filter(|&depth| depth <= limit);
        assert_eq!(scanner::depth(text, limit), expected, "{text:?}");
        let fits = |opener| expected.is_some() && text.starts_with(opener);

        let mut items = Vec::new();
        let scanned = scanner::items(text, limit, |item| items.push(item));
        assert_eq!(scanned.is_some(), fits('['), "{text:?}");
        if scanned.is_some() {
            assert_eq!(items, serde_items(text));
        }

        let mut parts = Vec::new();
        let scanned = scanner::members(text, limit, |key, value| parts.extend([key, value]));
        assert_eq!(scanned.is_some(), fits('{'), "{text:?}");
        if scanned.is_some() {
            assert_eq!(parts, serde_members(text));
        }
    }
}

fn serde_items(array: &str) -> Vec<&str> {
    let items: Vec<&RawValue> = serde_json::from_str(array).unwrap();
    items.into_iter().map(RawValue::get).collect()
}

/// Keys and values in turn. A map would lose their order and duplicate keys.
fn serde_members(object: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    let mut rest = object[1..].trim_start();
    while rest != "}" {
        let mut values = serde_json::Deserializer::from_str(rest).into_iter::<&RawValue>();
        parts.push(values.next().unwrap().unwrap().get());
        rest = rest[values.byte_offset()..].trim_start_matches([' ', '\t', '\r', '\n', ':', ',']);
    }
    parts
}

fn bracket_depth(json: &str) -> usize {
    let unescaped = json.replace(r"\\", "").replace(r#"\""#, "");
    let (mut depth, mut deepest) = (0, 0);
    for c in unescaped.split('"').step_by(2).flat_map(str::chars) {
        depth += usize::from("[{".contains(c));
        depth -= usize::from("]}".contains(c));
        deepest = deepest.max(depth);
    }
    deepest
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn the_scanner_agrees_with_serde_json_on_whole_and_damaged_documents(
        mut text in odd(),
        space in select(&["", " ", "\r\n\t"][..]),
        damage in prop::collection::vec(
            (any::<Index>(), 0..2usize, select(PIECES.split('|').collect::<Vec<_>>())),
            1..4,
        ),
    ) {
        for mark in ["[", "]", "{", "}", ",", ":"] {
            text = text.replace(mark, &[space, mark, space].concat());
        }
        assert_agrees(&text);
        for (at, removed, piece) in damage {
            let start = text.floor_char_boundary(at.index(text.len() + 1));
            text.replace_range(start..text.ceil_char_boundary(start + removed), piece);
            assert_agrees(&text);
        }
    }
}

#[test]
fn the_scanner_agrees_with_serde_json_on_every_short_number() {
    let pieces = ["", "0", "1", "-", "+", ".", "e", "E"];
    for code in 0..pieces.len().pow(5) {
        let piece = |place| pieces[code / pieces.len().pow(place) % pieces.len()];
        assert_agrees(&(0..5).map(piece).collect::<String>());
    }
}

#[test]
fn the_scanner_agrees_with_serde_json_on_any_character_anywhere_in_a_string() {
    for c in '\0'..='\u{ff}' {
        for before in 0..18 {
            for after in ["", "0123456789"] {
                let lead = "a".repeat(before);
                assert_agrees(&format!("\"{lead}{c}{after}\""));
            }
        }
        assert_agrees(&format!(r#"["\{c}"]"#));
        assert_agrees(&format!(r#"{{"\u00{c}0":1}}"#));
        assert_agrees(&format!("[1,{c}2]"));
    }
}

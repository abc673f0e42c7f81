//! The search behind `test`, `match`, `sub` and the like.
//!
//! jaq's own finds all matches in one call that cannot be stopped, and its classes and case
//! folding know only ASCII.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use jaq_core::{Cv, ValR};
use regex::{Captures, Regex, RegexBuilder};

use super::pattern::translate;
use super::text::Text;
use super::value::{Array, Error, Value};
use super::{Runtime, budget};

const MAX_PATTERN_LEN: usize = 16 << 10;
const MAX_CACHED_PATTERNS: usize = 8;

/// The patterns of one run, by source and flags, so that a loop compiles each once.
#[derive(Default)]
pub(super) struct Cache(RefCell<HashMap<(String, String), Rc<Regex>>>);

/// What a search returns: each match as an array of its groups, the text between them, or both.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Output {
    Matches,
    Gaps,
    Both,
}

pub(super) fn search((mut context, input): Cv<Runtime>, output: Output) -> ValR<Value> {
    let flags = (context.pop_var() + "".into())?;
    let (flags, pattern, text) = (flags.as_str()?, context.pop_var(), input.as_str()?);
    let regex = context.data().regexes.get(pattern.as_str()?, flags)?;

    let mut list = Array::default();
    let (mut end, mut chars_before) = (0, 0);
    for captures in all_captures(&regex, text) {
        budget::step()?;
        let whole = captures.get_match();
        if whole.is_empty() && flags.contains('n') {
            continue;
        }
        let gap = &text[end..whole.start()];
        chars_before += gap.chars().count();
        if output != Output::Matches {
            list.push(gap.into())?;
        }
        if output != Output::Gaps {
            list.push(groups(&regex, &captures, chars_before))?;
        }
        chars_before += whole.as_str().chars().count();
        end = whole.end();
        if !flags.contains('g') {
            break;
        }
    }
    if output != Output::Matches {
        list.push(text[end..].into())?;
    }
    Ok(Value::Array(list.into()))
}

/// Unlike `Regex::captures_iter`, this finds an empty match right after another match, as jq does.
fn all_captures<'t>(regex: &Regex, text: &'t str) -> impl Iterator<Item = Captures<'t>> {
    let mut start = Some(0);
    std::iter::from_fn(move || {
        let captures = regex.captures_at(text, start?)?;
        let whole = captures.get_match();
        start = if whole.is_empty() {
            let next = text[whole.end()..].chars().next();
            next.map(|next| whole.end() + next.len_utf8())
        } else {
            Some(whole.end())
        };
        Some(captures)
    })
}

/// Offsets and lengths are in characters.
fn groups(regex: &Regex, captures: &Captures, chars_before: usize) -> Value {
    let whole = captures.get_match();
    let group = |(index, name): (usize, Option<&str>)| {
        let (offset, length, string) = match captures.get(index) {
            Some(group) => {
                let before_group = &whole.as_str()[..group.start() - whole.start()];
                let offset = chars_before + before_group.chars().count();
                (
                    offset.into(),
                    group.as_str().chars().count(),
                    group.as_str().into(),
                )
            }
            None => (Value::from(-1isize), 0, Value::Null),
        };
        let name = (index > 0).then(|| ("name", name.map_or(Value::Null, Value::from)));
        let fields = [
            ("offset", offset),
            ("length", length.into()),
            ("string", string),
        ];
        Value::object(
            fields
                .into_iter()
                .chain(name)
                .map(|(key, value)| (Text::new(key), value)),
        )
    };
    regex.capture_names().enumerate().map(group).collect()
}

impl Cache {
    fn get(&self, pattern: &str, flags: &str) -> Result<Rc<Regex>, Error> {
        if pattern.len() + flags.len() > MAX_PATTERN_LEN {
            return Err(Error::str(format_args!(
                "a regex may have at most {MAX_PATTERN_LEN} bytes"
            )));
        }
        let mut cache = self.0.borrow_mut();
        let key = (pattern.to_owned(), flags.to_owned());
        if let Some(regex) = cache.get(&key) {
            return Ok(regex.clone());
        }
        if cache.len() == MAX_CACHED_PATTERNS {
            cache.clear();
        }
        let regex = Rc::new(build(pattern, flags)?);
        cache.insert(key, regex.clone());
        Ok(regex)
    }
}

fn build(pattern: &str, flags: &str) -> Result<Regex, Error> {
    if let Some(flag) = flags.chars().find(|flag| !"gimnpsx".contains(*flag)) {
        return Err(Error::str(format_args!("unknown regex flag {flag:?}")));
    }
    RegexBuilder::new(&translate(pattern, flags.contains('x')))
        .case_insensitive(flags.contains('i'))
        .ignore_whitespace(flags.contains('x'))
        // As in jq, `m` and `p` let `.` match a newline, and `s` names the default anchoring.
        .dot_matches_new_line(flags.contains(['m', 'p']))
        .build()
        .map_err(Error::str)
}

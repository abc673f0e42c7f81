//! Extracts the fixed text ("needles") that every match of a regex must contain.
//!
//! regex-syntax can extract only prefixes and suffixes, and the text that tells one stub from
//! another is often in the middle.

use std::mem;

use regex_syntax::hir::{Class, Hir, HirKind};

/// Every match contains at least one text from each list, ignoring ASCII case.
pub(super) type Needles = Vec<Vec<String>>;

pub(super) fn extract(hir: &Hir) -> Needles {
    let mut finder = Finder::default();
    finder.visit(hir);
    finder.end_run();
    finder.needles.shrink_to_fit();
    finder.needles
}

#[derive(Default)]
struct Finder {
    needles: Needles,
    /// The run of fixed text that ends at the node being visited.
    run: String,
}

impl Finder {
    fn visit(&mut self, hir: &Hir) {
        match hir.kind() {
            HirKind::Empty | HirKind::Look(_) => {}
            HirKind::Literal(literal) => match str::from_utf8(&literal.0) {
                Ok(text) => self.run.push_str(text),
                Err(_) => self.end_run(),
            },
            HirKind::Class(class) => match letter_in_either_case(class) {
                Some(letter) => self.run.push(letter),
                None => self.end_run(),
            },
            HirKind::Capture(capture) => self.visit(&capture.sub),
            HirKind::Concat(parts) => parts.iter().for_each(|part| self.visit(part)),
            HirKind::Repetition(repetition) => {
                self.end_run();
                if repetition.min > 0 {
                    self.needles.extend(extract(&repetition.sub));
                }
            }
            HirKind::Alternation(branches) => {
                self.end_run();
                let longest: Option<Needles> = branches.iter().map(longest).collect();
                self.needles.extend(longest.map(|lists| lists.concat()));
            }
        }
    }

    fn end_run(&mut self) {
        if !self.run.is_empty() {
            self.needles.push(vec![mem::take(&mut self.run)]);
        }
    }
}

fn longest(hir: &Hir) -> Option<Vec<String>> {
    let lists = extract(hir).into_iter();
    lists.max_by_key(|any_of| any_of.iter().map(String::len).min())
}

/// Recognizes `[Aa]`, which is what `(?i)a` comes down to.
fn letter_in_either_case(class: &Class) -> Option<char> {
    let Class::Unicode(class) = class else {
        return None;
    };
    let mut members = class.iter().flat_map(|range| range.start()..=range.end());
    let (upper, lower) = (members.next()?, members.next()?);
    (upper.eq_ignore_ascii_case(&lower) && members.next().is_none()).then_some(lower)
}

//! A glob matcher that uses no regex: it follows every place in the text that it could be at.

use std::collections::BTreeSet;

use serde_json::json;

type Places = BTreeSet<usize>;

pub fn agrees_with_reference(glob: &str, text: &str) {
    let when = json!({"body": {"glob": glob}});
    if glob.len() > 40 || text.len() > 40 || text.is_empty() || super::read(when.clone()).is_none()
    {
        return;
    }
    let (pattern, chars): (Vec<_>, Vec<_>) = (glob.chars().collect(), text.chars().collect());
    let ends = follow(&mut &pattern[..], &chars, Places::from([0]), false);
    assert_eq!(
        super::matches(when, "/", None, text),
        ends.contains(&chars.len())
    );
}

/// Reads `glob` to its end, or in braces to the end of one alternative.
fn follow(glob: &mut &[char], text: &[char], mut places: Places, in_braces: bool) -> Places {
    while !(glob.is_empty() || in_braces && matches!(glob[0], ',' | '}')) {
        let step = |fits: &dyn Fn(char) -> bool| {
            let fitting = places
                .iter()
                .filter(|at| text.get(**at).is_some_and(|c| fits(*c)));
            fitting.map(|at| at + 1).collect()
        };
        places = match glob[0] {
            '*' => {
                take(glob);
                places.iter().flat_map(|at| *at..=text.len()).collect()
            }
            '?' => {
                take(glob);
                step(&|_| true)
            }
            '[' => step(&class(glob)),
            '{' => {
                let mut ends = Places::new();
                while take(glob) != '}' {
                    ends.extend(follow(glob, text, places.clone(), true));
                }
                ends
            }
            _ => {
                let wanted = literal(glob);
                step(&|c| c == wanted)
            }
        };
    }
    places
}

fn class(glob: &mut &[char]) -> impl Fn(char) -> bool + use<> {
    take(glob);
    let negated = matches!(glob[0], '!' | '^');
    if negated {
        take(glob);
    }
    let mut ranges = Vec::new();
    while glob[0] != ']' {
        let first = literal(glob);
        if glob[0] == '-' && glob[1] != ']' {
            take(glob);
            ranges.push(first..=literal(glob));
        } else {
            ranges.push(first..=first);
        }
    }
    take(glob);
    move |c| ranges.iter().any(|range| range.contains(&c)) != negated
}

fn literal(glob: &mut &[char]) -> char {
    match take(glob) {
        '\\' => take(glob),
        c => c,
    }
}

fn take(glob: &mut &[char]) -> char {
    *glob.split_off_first().unwrap()
}

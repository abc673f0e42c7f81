//! JSON that a server has wrapped: behind a guard against its use as a script, or in a JSONP call.

use std::ops::Range;
use std::sync::LazyLock;

use regex_automata::hybrid::dfa::DFA;
use regex_automata::{Anchored, Input};

use super::Sniffer;
use super::validate::BYTE_ORDER_MARK;

/// JSON must begin within this many bytes of a wrapper's start.
const MAX_OPENING_BYTES: usize = 1024;

/// A wrapper's opening, and the JSON's first byte. Only a DFA tells that no continuation can match.
static OPENING: LazyLock<Option<DFA>> = LazyLock::new(|| {
    let pattern = r"(?x-u) \s* (?:
        (?: \)\]\}'(?:,|;)? | \]\)\}while\(1\);</x> | &&&START&&& | \{\}\x20?&&
          | (?: while\x20?\((?:1|true)\) | for\x20?\(;;\) );
          | throw\x20[\w\x20\x22]{1,40};(?:\x20?<[\w\x20']{1,40}>)?
        ) \s* [\x22\[{0-9tfn-]
      | (?: /\*\*/\s* )?
        (?: typeof\x20NAME\x20?===?\x20?['\x22]function['\x22]\x20?&&\x20? | NAME\x20?&&\x20? )?
        NAME \x20? \( \s* [\[{]
    )";
    DFA::new(&pattern.replace("NAME", r"[A-Za-z_$][\w$.\[\]'\x22]*")).ok()
});

enum Opening {
    /// More bytes will tell.
    Unknown,
    Absent,
    /// The JSON starts at this offset.
    Guard(usize),
    Call(usize),
}

/// Where the JSON is in a body. Without a wrapper, that is all of it.
pub fn unwrapped(body: &[u8]) -> Range<usize> {
    let trimmed = body.trim_ascii_end();
    let wrapped = match opening(body) {
        Opening::Guard(start) => Some(start..trimmed.len()),
        Opening::Call(start) => {
            let call = trimmed
                .strip_suffix(b";")
                .unwrap_or(trimmed)
                .trim_ascii_end();
            (call.strip_suffix(b")")).map(|open| start..open.trim_ascii_end().len())
        }
        Opening::Unknown | Opening::Absent => None,
    };
    wrapped.unwrap_or(0..body.len())
}

fn opening(body: &[u8]) -> Opening {
    let text = body.strip_prefix(BYTE_ORDER_MARK).unwrap_or(body);
    let is_bare = match text {
        [b'{', second, ..] => *second != b'}',
        _ => text.starts_with(b"["),
    };
    match text {
        _ if is_bare => Opening::Absent,
        _ if BYTE_ORDER_MARK.starts_with(body) => Opening::Unknown,
        _ => search(text, body.len() - text.len()).unwrap_or(Opening::Absent),
    }
}

fn search(text: &[u8], offset: usize) -> Option<Opening> {
    let dfa = OPENING.as_ref()?;
    let (mut cache, input) = (dfa.create_cache(), Input::new(text).anchored(Anchored::Yes));
    let mut state = dfa.start_state_forward(&mut cache, &input).ok()?;
    for (at, byte) in text.iter().enumerate() {
        state = dfa.next_state(&mut cache, state, *byte).ok()?;
        if state.is_dead() || at == MAX_OPENING_BYTES {
            return None;
        }
        // A DFA reports a match one byte late.
        if state.is_match() {
            let start = at.checked_sub(1)?;
            return Some(match text[..start].trim_ascii_end().ends_with(b"(") {
                true => Opening::Call(offset + start),
                false => Opening::Guard(offset + start),
            });
        }
    }
    Some(Opening::Unknown)
}

/// Like [`Sniffer`], for JSON that has a wrapper.
#[derive(Debug)]
pub struct WrapperSniffer(State);

#[derive(Debug)]
enum State {
    Opening(Vec<u8>),
    Guarded(Sniffer),
    Called(Sniffer),
    Rejected,
}

impl Default for WrapperSniffer {
    fn default() -> Self {
        Self(State::Opening(Vec::new()))
    }
}

impl WrapperSniffer {
    /// Checks the next chunk, which may end anywhere. Once it returns `false`, it always does.
    pub fn could_be_wrapped(&mut self, chunk: &[u8]) -> bool {
        let is_possible = match &mut self.0 {
            State::Opening(start) => {
                let (head, rest) = chunk.split_at(chunk.len().min(2 * MAX_OPENING_BYTES));
                start.extend(head);
                let (state, at) = match opening(start) {
                    Opening::Unknown => return true,
                    Opening::Absent => (State::Rejected, 0),
                    Opening::Guard(at) => (State::Guarded(Sniffer::default()), at),
                    Opening::Call(at) => (State::Called(Sniffer::default()), at),
                };
                let start = std::mem::take(start);
                self.0 = state;
                self.could_be_wrapped(&start[at..]) && self.could_be_wrapped(rest)
            }
            State::Guarded(json) => json.could_be_json(chunk),
            State::Called(json) => chunk.iter().all(|byte| match json.has_ended() {
                true => b"); \t\r\n".contains(byte),
                false => json.could_be_json(&[*byte]),
            }),
            State::Rejected => false,
        };
        if !is_possible {
            self.0 = State::Rejected;
        }
        is_possible
    }
}

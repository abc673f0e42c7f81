//! Detecting from its first chunks that a body is not JSON. serde_json cannot parse in chunks.

use super::validate::BYTE_ORDER_MARK;

/// Past this nesting the sniffer accepts everything, so that its own memory is bounded.
const MAX_TRACKED_DEPTH: usize = 4096;

/// Checks a body chunk by chunk, and rejects it at the first byte that cannot be part of JSON.
#[derive(Debug, Default)]
pub struct Sniffer {
    state: State,
    /// The bracket that closes each open array and object.
    closers: Vec<u8>,
    first_byte: Option<u8>,
    items: usize,
}

/// What may come next.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum State {
    #[default]
    Start,
    RestOfByteOrderMark(&'static [u8]),
    Value,
    ValueOrClose,
    Key,
    KeyOrClose,
    Colon,
    AfterValue,
    RestOfLiteral(&'static [u8]),
    Number(NumberPart),
    String {
        is_key: bool,
        escaped: bool,
    },
    Unchecked,
    Rejected,
}

/// The part of a number that was read last.
#[derive(Clone, Copy, Debug, PartialEq)]
enum NumberPart {
    Minus,
    Zero,
    Whole,
    Point,
    Fraction,
    E,
    ExponentSign,
    Exponent,
}

impl Sniffer {
    /// Checks the next chunk, which may end anywhere. Once it returns `false`, it always does.
    pub fn could_be_json(&mut self, chunk: &[u8]) -> bool {
        let mut bytes = chunk.iter().copied();
        while self.state != State::Rejected {
            let next = match self.state {
                State::String { escaped: false, .. } => {
                    bytes.find(|byte| matches!(byte, b'"' | b'\\' | ..b' '))
                }
                _ => bytes.next(),
            };
            let Some(byte) = next else { return true };
            self.state = self.step(self.state, byte);
        }
        false
    }

    /// The first byte of the outermost value, which tells its type.
    pub(crate) fn first_byte(&self) -> Option<u8> {
        self.first_byte
    }

    /// How many items or members the outermost value has so far.
    pub(crate) fn items(&self) -> usize {
        self.items
    }

    /// Whether the outermost value has ended, so that only white space may follow.
    pub(crate) fn has_ended(&self) -> bool {
        self.state == State::AfterValue && self.closers.is_empty()
    }

    fn step(&mut self, state: State, byte: u8) -> State {
        let string = |is_key, escaped| State::String { is_key, escaped };
        match (state, byte) {
            (State::Unchecked, _) => state,
            (State::Start, 0xEF) => State::RestOfByteOrderMark(&BYTE_ORDER_MARK[1..]),
            (State::Start | State::RestOfByteOrderMark([]), _) => self.step(State::Value, byte),
            (State::RestOfByteOrderMark([next, rest @ ..]), _) if byte == *next => {
                State::RestOfByteOrderMark(rest)
            }
            (State::RestOfLiteral([]), _) => self.step(State::AfterValue, byte),
            (State::RestOfLiteral([next, rest @ ..]), _) if byte == *next => {
                State::RestOfLiteral(rest)
            }
            (State::RestOfByteOrderMark(_) | State::RestOfLiteral(_), _) => State::Rejected,
            (State::Number(number), _) => match number.step(byte) {
                Some(number) => State::Number(number),
                None if number.may_end() => self.step(State::AfterValue, byte),
                None => State::Rejected,
            },
            (State::String { .. }, ..b' ') => State::Rejected,
            (State::String { is_key, escaped }, _) => match byte {
                b'"' if !escaped && is_key => State::Colon,
                b'"' if !escaped => State::AfterValue,
                _ => string(is_key, byte == b'\\' && !escaped),
            },
            (_, b' ' | b'\t' | b'\r' | b'\n') => state,
            (State::ValueOrClose | State::KeyOrClose | State::AfterValue, b']' | b'}')
                if self.closers.last() == Some(&byte) =>
            {
                self.closers.pop();
                State::AfterValue
            }
            (State::Value | State::ValueOrClose, _) => self.start_value(byte),
            (State::Key | State::KeyOrClose, b'"') => string(true, false),
            (State::Colon, b':') => State::Value,
            (State::AfterValue, b',') => match self.closers.last() {
                Some(b']') => State::Value,
                Some(_) => State::Key,
                None => State::Rejected,
            },
            _ => State::Rejected,
        }
    }

    fn start_value(&mut self, byte: u8) -> State {
        self.first_byte.get_or_insert(byte);
        self.items += usize::from(self.closers.len() == 1);
        match byte {
            b'[' | b'{' if self.closers.len() == MAX_TRACKED_DEPTH => State::Unchecked,
            b'[' => {
                self.closers.push(b']');
                State::ValueOrClose
            }
            b'{' => {
                self.closers.push(b'}');
                State::KeyOrClose
            }
            b'"' => State::String {
                is_key: false,
                escaped: false,
            },
            b't' => State::RestOfLiteral(b"rue"),
            b'f' => State::RestOfLiteral(b"alse"),
            b'n' => State::RestOfLiteral(b"ull"),
            b'-' => State::Number(NumberPart::Minus),
            b'0' => State::Number(NumberPart::Zero),
            b'1'..=b'9' => State::Number(NumberPart::Whole),
            _ => State::Rejected,
        }
    }
}

impl NumberPart {
    fn step(self, byte: u8) -> Option<Self> {
        Some(match (self, byte) {
            (Self::Minus, b'0') => Self::Zero,
            (Self::Minus | Self::Whole, b'0'..=b'9') => Self::Whole,
            (Self::Zero | Self::Whole, b'.') => Self::Point,
            (Self::Point | Self::Fraction, b'0'..=b'9') => Self::Fraction,
            (Self::Zero | Self::Whole | Self::Fraction, b'e' | b'E') => Self::E,
            (Self::E, b'+' | b'-') => Self::ExponentSign,
            (Self::E | Self::ExponentSign | Self::Exponent, b'0'..=b'9') => Self::Exponent,
            _ => return None,
        })
    }

    fn may_end(self) -> bool {
        matches!(
            self,
            Self::Zero | Self::Whole | Self::Fraction | Self::Exponent
        )
    }
}

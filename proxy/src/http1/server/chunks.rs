//! Finds where a chunked body ends. hyper decodes it, and closes the connection if it is malformed,
//! but does not tell what it has left unread.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Chunks {
    /// In the digits of a chunk's size.
    Size(u64),
    /// After the digits, in the rest of that line.
    Extension(u64),
    /// This many bytes before the next size, counting the line end after the data.
    Data(u64),
    /// In the trailer section, on a line that is empty so far or not.
    Trailer { empty: bool },
}

impl Chunks {
    pub(super) const START: Self = Self::Size(0);

    /// Moves over `bytes`. If the body ends in them, says how many belong to it.
    pub(super) fn end_in(&mut self, bytes: &[u8]) -> Option<usize> {
        let mut at = 0;
        while let Some(&byte) = bytes.get(at) {
            let mut step = 1;
            *self = match (*self, byte) {
                (Self::Data(left), _) => {
                    step = usize::try_from(left)
                        .unwrap_or(usize::MAX)
                        .min(bytes.len() - at);
                    match left - step as u64 {
                        0 => Self::START,
                        left => Self::Data(left),
                    }
                }
                (Self::Size(0) | Self::Extension(0), b'\n') => Self::Trailer { empty: true },
                (Self::Size(size) | Self::Extension(size), b'\n') => {
                    Self::Data(size.saturating_add(2))
                }
                (Self::Size(size), _) => match char::from(byte).to_digit(16) {
                    Some(digit) => Self::Size(size.saturating_mul(16).saturating_add(digit.into())),
                    None => Self::Extension(size),
                },
                (Self::Trailer { empty: true }, b'\n') => return Some(at + 1),
                (Self::Trailer { .. }, b'\n') => Self::Trailer { empty: true },
                (state @ Self::Extension(_), _) | (state @ Self::Trailer { .. }, b'\r') => state,
                (Self::Trailer { .. }, _) => Self::Trailer { empty: false },
            };
            at += step;
        }
        None
    }
}

//! The HTTP/2 framing constants needed to read ahead of `h2` (RFC 9113, sections 4.1 and 6).

pub(super) const FRAME_HEADER_LEN: usize = 9;
/// The protocol's default, which the proxy does not raise.
pub(super) const MAX_FRAME_SIZE: usize = 16_384;

// Frame types.
pub(super) const HEADERS: u8 = 0x1;
pub(super) const CONTINUATION: u8 = 0x9;

// Flags.
pub(super) const END_HEADERS: u8 = 0x4;
pub(super) const PADDED: u8 = 0x8;
pub(super) const PRIORITY: u8 = 0x20;

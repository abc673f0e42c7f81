//! One direction of a WebSocket, from bytes to messages (RFC 6455, section 5).
//!
//! tungstenite assembles messages only as one end of a connection, and the recorder only listens.

use std::io::Cursor;

use bytes::{Buf, BytesMut};
use mock_asap_rules::Payload;
use tokio_tungstenite::tungstenite::protocol::frame::FrameHeader;
use tokio_tungstenite::tungstenite::protocol::frame::coding::{Control, Data, OpCode};

use super::NO_STATUS_RECEIVED;

/// Why a WebSocket's bytes cannot be read as messages.
#[derive(Debug, thiserror::Error)]
pub enum FrameError {
    /// A frame's header is malformed.
    #[error(transparent)]
    Header(#[from] tokio_tungstenite::tungstenite::Error),
    /// A reserved bit is set, as it is with compression.
    #[error("it uses an extension")]
    Extension,
}

/// Assembles messages from the bytes that it is given.
#[derive(Default)]
pub struct MessageReader {
    unread: BytesMut,
    /// The fragments so far.
    message: Vec<u8>,
    is_text: bool,
}

impl MessageReader {
    /// Adds bytes as they were sent.
    pub fn push(&mut self, bytes: &[u8]) {
        self.unread.extend_from_slice(bytes);
    }

    /// The next message or close, if all of it has come.
    pub fn next_message(&mut self) -> Result<Option<Payload>, FrameError> {
        while let Some((header, data)) = self.next_frame()? {
            match header.opcode {
                OpCode::Control(Control::Close) => return Ok(Some(parse_close(&data))),
                OpCode::Control(_) => continue,
                OpCode::Data(Data::Continue) => {}
                OpCode::Data(kind) => self.is_text = kind == Data::Text,
            }
            self.message.extend_from_slice(&data);
            if header.is_final {
                let message = std::mem::take(&mut self.message);
                return Ok(Some(match self.is_text {
                    true => Payload::Text(String::from_utf8_lossy(&message).into()),
                    false => Payload::Binary(message.into()),
                }));
            }
        }
        Ok(None)
    }

    fn next_frame(&mut self) -> Result<Option<(FrameHeader, BytesMut)>, FrameError> {
        let mut cursor = Cursor::new(&self.unread[..]);
        let parsed = FrameHeader::parse(&mut cursor)?;
        let Some((header, length)) = parsed else {
            return Ok(None);
        };
        if header.rsv1 || header.rsv2 || header.rsv3 {
            return Err(FrameError::Extension);
        }
        if length > cursor.remaining() as u64 {
            return Ok(None);
        }
        let start = cursor.position() as usize;
        self.unread.advance(start);
        let mut data = self.unread.split_to(length as usize);
        for (byte, key) in data.iter_mut().zip(header.mask.iter().flatten().cycle()) {
            *byte ^= key;
        }
        Ok(Some((header, data)))
    }
}

fn parse_close(data: &[u8]) -> Payload {
    match data.split_first_chunk() {
        Some((code, reason)) => Payload::Close(
            u16::from_be_bytes(*code),
            String::from_utf8_lossy(reason).into(),
        ),
        None => Payload::Close(NO_STATUS_RECEIVED, "".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn masked_fragments_around_a_ping_are_one_message_however_they_are_split() {
        let wire = b"\x01\x82\x01\x02\x03\x04\x62\xc1\x89\x01!\x80\x01\xa9\x88\x04\x0f\xa1no";
        for step in 1..=wire.len() {
            let (mut reader, mut seen) = (MessageReader::default(), Vec::new());
            for chunk in wire.chunks(step) {
                reader.push(chunk);
                seen.extend(std::iter::from_fn(|| reader.next_message().unwrap()));
            }
            assert_eq!(format!("{seen:?}"), r#"[Text("cé"), Close(4001, "no")]"#);
        }
    }

    #[test]
    fn a_compressed_frame_is_refused() {
        let mut reader = MessageReader::default();
        reader.push(b"\xc1\x01x");
        assert_eq!(
            reader.next_message().unwrap_err().to_string(),
            "it uses an extension"
        );
    }
}

//! The input is what one end of a WebSocket sends. The recorder's reader must see in it the messages
//! that tungstenite does, however it is split.

#![no_main]

use std::io::{self, Read, Write};

use mock_asap_proxy::protocol::websocket::MessageReader;
use mock_asap_rules::Payload;
use tungstenite::protocol::{Role, WebSocketConfig};
use tungstenite::{Message, WebSocket};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ours = read(data, usize::MAX);
    assert_eq!(format!("{:?}", read(data, 1)), format!("{ours:?}"));

    // Only a client's frames are masked, and a server can be told to take both kinds.
    let config = WebSocketConfig::default()
        .accept_unmasked_frames(true)
        .read_buffer_size(4096)
        .max_frame_size(Some(1 << 16));
    let mut socket = WebSocket::from_raw_socket(Sender(data), Role::Server, Some(config));
    let mut ours = ours.into_iter();
    while let Ok(message) = socket.read() {
        if message.is_ping() || message.is_pong() {
            continue;
        }
        match (message, ours.next()) {
            (Message::Text(theirs), Some(Payload::Text(text))) => {
                assert_eq!(*theirs.as_str(), *text)
            }
            (Message::Binary(theirs), Some(Payload::Binary(bytes))) => assert_eq!(theirs, bytes),
            (Message::Close(None), Some(Payload::Close(1005, _))) => break,
            (Message::Close(Some(theirs)), Some(Payload::Close(code, reason))) => {
                // tungstenite puts 1002 in place of a code that may not be sent.
                if u16::from(theirs.code) != 1002 {
                    assert_eq!(
                        (theirs.code.into(), theirs.reason.as_str()),
                        (code, &*reason)
                    );
                }
                break;
            }
            (theirs, ours) => panic!("{ours:?} is read for {theirs:?}"),
        }
    }
});

/// The messages before the first error.
fn read(data: &[u8], piece: usize) -> Vec<Payload> {
    let (mut frames, mut seen) = (MessageReader::default(), Vec::new());
    for piece in data.chunks(piece) {
        frames.push(piece);
        while let Some(next) = frames.next_message().transpose() {
            let Ok(payload) = next else { return seen };
            seen.push(payload);
        }
    }
    seen
}

struct Sender<'a>(&'a [u8]);

impl Read for Sender<'_> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        self.0.read(buf)
    }
}

impl Write for Sender<'_> {
    fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
        Ok(buf.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

//! HTTP/1 messages as bytes, for both sides of the proxy.

mod body_decoder;
mod body_scanner;
pub mod head;
pub(crate) mod header_block;
mod raw_head;
pub(crate) mod request;
pub mod response;
mod response_repair;
mod transfer_coding;

pub use self::body_decoder::{BodyDecoder, FramingError};
pub use self::body_scanner::BodyScanner;
pub use self::raw_head::RawHead;

//! `Content-Encoding`: decompresses gzip, deflate, Brotli and Zstandard.

use std::io;
use std::pin::Pin;

use async_compression::tokio::bufread::{
    BrotliDecoder, DeflateDecoder, GzipDecoder, ZlibDecoder, ZstdDecoder,
};
use futures_util::FutureExt;
use http::header::{ACCEPT_ENCODING, CONTENT_ENCODING};
use http::{HeaderMap, HeaderValue};
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncRead, AsyncReadExt, BufReader};

use crate::headers;

/// Real bodies have one coding, rarely two, and each costs a decoder's memory.
const MAX_CODINGS: usize = 3;
const BUFFER_SIZE: usize = 32 * 1024;

pub(super) type Reader<'a> = Pin<Box<dyn AsyncBufRead + Send + 'a>>;

#[derive(Clone, Copy)]
pub(super) enum Coding {
    Gzip,
    Deflate,
    Brotli,
    Zstd,
}

/// Why a body cannot be decompressed.
#[derive(Debug, thiserror::Error)]
pub enum CodingError {
    /// `Content-Encoding` names a coding that the proxy lacks.
    #[error("its content coding {0:?} is not known")]
    Unknown(String),
    /// `Content-Encoding` lists too many codings.
    #[error("it has more than {MAX_CODINGS} content codings")]
    TooMany,
    /// The bytes are not valid in their coding.
    #[error("its content coding is damaged ({0})")]
    Corrupt(io::Error),
}

impl Coding {
    /// A message's codings, in the order in which they were applied.
    pub(super) fn of(headers: &HeaderMap) -> Result<Vec<Self>, CodingError> {
        let codings = headers::list(headers, &CONTENT_ENCODING)
            .filter(|name| !name.eq_ignore_ascii_case("identity"))
            .map(|name| Self::from_name(name).ok_or_else(|| CodingError::Unknown(name.into())))
            .collect::<Result<Vec<_>, _>>()?;
        if codings.len() > MAX_CODINGS {
            return Err(CodingError::TooMany);
        }
        Ok(codings)
    }

    fn from_name(name: &str) -> Option<Self> {
        match name.to_ascii_lowercase().as_str() {
            "gzip" | "x-gzip" => Some(Self::Gzip),
            "deflate" => Some(Self::Deflate),
            "br" => Some(Self::Brotli),
            "zstd" => Some(Self::Zstd),
            _ => None,
        }
    }

    async fn decoder(self, mut coded: Reader<'_>) -> io::Result<Reader<'_>> {
        let Some(&first) = coded.fill_buf().await?.first() else {
            return Ok(coded);
        };
        Ok(match self {
            Self::Gzip => {
                let mut decoder = GzipDecoder::new(coded);
                decoder.multiple_members(true);
                buffered(decoder)
            }
            // `deflate` is sent with and without its zlib wrapper, whose first byte names method 8.
            Self::Deflate if first & 0x8f == 0x08 => buffered(ZlibDecoder::new(coded)),
            Self::Deflate => buffered(DeflateDecoder::new(coded)),
            Self::Brotli => buffered(BrotliDecoder::new(coded)),
            Self::Zstd => {
                let mut decoder = ZstdDecoder::new(coded);
                decoder.multiple_members(true);
                buffered(decoder)
            }
        })
    }
}

/// Wraps `reader` in a decoder for each of the `codings`, starting with the last one applied.
pub(super) async fn decoding_reader<'a>(
    codings: &[Coding],
    mut reader: Reader<'a>,
) -> io::Result<Reader<'a>> {
    for coding in codings.iter().rev() {
        reader = coding.decoder(reader).await?;
    }
    Ok(reader)
}

fn buffered<'a>(decoder: impl AsyncRead + Send + 'a) -> Reader<'a> {
    Box::pin(BufReader::with_capacity(BUFFER_SIZE, decoder))
}

/// Whether a message's body has a coding that the proxy can remove.
pub(crate) fn has_coding(headers: &HeaderMap) -> bool {
    Coding::of(headers).is_ok_and(|codings| !codings.is_empty())
}

/// Removes from `Accept-Encoding` the codings that the proxy cannot decode.
pub(crate) fn restrict_accept_encoding(headers: &mut HeaderMap) {
    let is_decodable = |offer: &&str| {
        let name = offer.split(';').next().unwrap_or_default().trim();
        name.eq_ignore_ascii_case("identity") || Coding::from_name(name).is_some()
    };
    if headers::list(headers, &ACCEPT_ENCODING).all(|offer| is_decodable(&offer)) {
        return;
    }
    let offers = headers::list(headers, &ACCEPT_ENCODING)
        .filter(is_decodable)
        .collect::<Vec<_>>()
        .join(", ");
    let value = HeaderValue::try_from(offers)
        .ok()
        .filter(|value| !value.is_empty());
    headers.insert(
        ACCEPT_ENCODING,
        value.unwrap_or(HeaderValue::from_static("identity")),
    );
}

/// Decodes up to `limit` bytes of a body that may be truncated, and says whether the result is the
/// whole body. `None` if the body has no coding, or no byte could be decoded.
pub(crate) fn decode_prefix(
    coded: &[u8],
    headers: &HeaderMap,
    limit: usize,
) -> Option<(Vec<u8>, bool)> {
    let codings = Coding::of(headers)
        .ok()
        .filter(|codings| !codings.is_empty())?;
    let mut decoded = Vec::new();
    let decoding = async {
        let reader = decoding_reader(&codings, Box::pin(coded)).await?;
        reader.take(limit as u64).read_to_end(&mut decoded).await
    };
    // Reading from a slice never waits.
    let is_valid = decoding.now_or_never()?.is_ok();
    let is_whole = is_valid && decoded.len() < limit;
    (is_valid || !decoded.is_empty()).then_some((decoded, is_whole))
}

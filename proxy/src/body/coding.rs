//! Content codings.

use std::io;
use std::pin::Pin;

use async_compression::tokio::bufread::{
    BrotliDecoder, DeflateDecoder, GzipDecoder, ZlibDecoder, ZstdDecoder,
};
use futures_util::FutureExt;
use http::header::{ACCEPT_ENCODING, CONTENT_ENCODING};
use http::{HeaderMap, HeaderValue};
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncRead, AsyncReadExt, BufReader};

use crate::fields;

/// Real bodies have one coding, rarely two, and each costs a decoder's memory.
const MOST_LAYERS: usize = 3;
const STEP: usize = 32 * 1024;

pub(super) type Reader<'a> = Pin<Box<dyn AsyncBufRead + Send + 'a>>;

#[derive(Clone, Copy)]
pub(super) enum Coding {
    Gzip,
    Deflate,
    Brotli,
    Zstd,
}

impl Coding {
    /// A message's codings in the order they were applied, or why they cannot be removed.
    pub(super) fn of(headers: &HeaderMap) -> Result<Vec<Self>, String> {
        let codings = fields::list(headers, &CONTENT_ENCODING)
            .filter(|name| !name.eq_ignore_ascii_case("identity"))
            .map(|name| {
                Self::named(name).ok_or_else(|| format!("its content coding {name:?} is not known"))
            })
            .collect::<Result<Vec<_>, _>>()?;
        if codings.len() > MOST_LAYERS {
            return Err(format!("it has more than {MOST_LAYERS} content codings"));
        }
        Ok(codings)
    }

    fn named(name: &str) -> Option<Self> {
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

/// Reads through all the `codings`, the last applied first.
pub(super) async fn without<'a>(
    codings: &[Coding],
    mut reader: Reader<'a>,
) -> io::Result<Reader<'a>> {
    for coding in codings.iter().rev() {
        reader = coding.decoder(reader).await?;
    }
    Ok(reader)
}

fn buffered<'a>(decoder: impl AsyncRead + Send + 'a) -> Reader<'a> {
    Box::pin(BufReader::with_capacity(STEP, decoder))
}

/// Cuts `Accept-Encoding` down to the codings that can be removed here.
pub(crate) fn keep_decodable_offers(headers: &mut HeaderMap) {
    let decodable = |offer: &&str| {
        let name = offer.split(';').next().unwrap_or_default().trim();
        name.eq_ignore_ascii_case("identity") || Coding::named(name).is_some()
    };
    if fields::list(headers, &ACCEPT_ENCODING).all(|offer| decodable(&offer)) {
        return;
    }
    let offers = fields::list(headers, &ACCEPT_ENCODING)
        .filter(decodable)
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

/// As much of the start of a coded body as can be decoded, up to `limit` bytes, and whether that is
/// all of it. `None` if it has no coding, or nothing comes of it.
pub(crate) fn decode_start(
    coded: &[u8],
    headers: &HeaderMap,
    limit: usize,
) -> Option<(Vec<u8>, bool)> {
    let codings = Coding::of(headers)
        .ok()
        .filter(|codings| !codings.is_empty())?;
    let mut decoded = Vec::new();
    let decoding = async {
        let reader = without(&codings, Box::pin(coded)).await?;
        reader.take(limit as u64).read_to_end(&mut decoded).await
    };
    // Reading from a slice never waits.
    let is_sound = decoding.now_or_never()?.is_ok();
    let is_all = is_sound && decoded.len() < limit;
    (is_sound || !decoded.is_empty()).then_some((decoded, is_all))
}

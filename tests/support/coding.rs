//! Content codings by their HTTP names, and `raw-deflate` for `deflate` without its zlib wrapper.

use async_compression::tokio::bufread as codec;
use tokio::io::{AsyncRead, AsyncReadExt};

pub(crate) async fn encode(coding: &str, bytes: &[u8]) -> Vec<u8> {
    match coding {
        "identity" => bytes.to_vec(),
        "gzip" => read_all(codec::GzipEncoder::new(bytes)).await,
        "deflate" => read_all(codec::ZlibEncoder::new(bytes)).await,
        "raw-deflate" => read_all(codec::DeflateEncoder::new(bytes)).await,
        "br" => read_all(codec::BrotliEncoder::new(bytes)).await,
        "zstd" => read_all(codec::ZstdEncoder::new(bytes)).await,
        _ => panic!("unknown coding {coding}"),
    }
}

async fn read_all(reader: impl AsyncRead) -> Vec<u8> {
    let mut bytes = Vec::new();
    Box::pin(reader).read_to_end(&mut bytes).await.unwrap();
    bytes
}

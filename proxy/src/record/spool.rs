//! Where a response's body is kept as it comes.

use std::io::{self, Read, Seek, Write};

use mock_asap_rules::Url;
use mock_asap_rules::capture::{Content, file_stem};
use tempfile::{NamedTempFile, SpooledTempFile};

use super::folder::Folder;

const MAX_MEMORY_BYTES: usize = 256 << 10;
/// A longer body is never buffered whole, and so is not searched for credentials.
pub(super) const MAX_SEARCHED_BYTES: u64 = 16 << 20;

pub(super) struct Spool {
    store: Store,
    length: u64,
    checksum: crc32fast::Hasher,
}

enum Store {
    /// In memory, then in an unnamed file, so that a killed proxy leaves no credential on disk.
    Unnamed(SpooledTempFile),
    SideFile(NamedTempFile),
}

impl Spool {
    pub(super) fn new(folder: &Folder) -> Self {
        Self {
            store: Store::Unnamed(tempfile::spooled_tempfile_in(
                MAX_MEMORY_BYTES,
                folder.path(),
            )),
            length: 0,
            checksum: crc32fast::Hasher::new(),
        }
    }

    pub(super) fn push(&mut self, chunk: &[u8], folder: &Folder) -> io::Result<()> {
        self.length += chunk.len() as u64;
        self.checksum.update(chunk);
        if let Store::Unnamed(start) = &mut self.store
            && self.length > MAX_SEARCHED_BYTES
        {
            let mut file = folder.temp_file()?;
            start.rewind()?;
            io::copy(start, &mut file)?;
            self.store = Store::SideFile(file);
        }
        match &mut self.store {
            Store::Unnamed(file) => file.write_all(chunk),
            Store::SideFile(file) => file.write_all(chunk),
        }
    }

    pub(super) fn finish(self, url: &Url, folder: &Folder) -> io::Result<Content> {
        match self.store {
            Store::Unnamed(mut file) => {
                let mut bytes = Vec::with_capacity(self.length as usize);
                file.rewind()?;
                file.read_to_end(&mut bytes)?;
                Ok(Content::Body(bytes.into()))
            }
            Store::SideFile(temp) => {
                // Named by content, so that a repeated response is recognised as the same. A
                // stronger hash could not keep up with a fast download.
                let (host, checksum) = (file_stem(url), self.checksum.finalize());
                let file = format!("{host}/{checksum:08x}-{}.{}", self.length, extension(url));
                folder.keep_side_file(temp, &file)?;
                Ok(Content::Stored { file })
            }
        }
    }
}

fn extension(url: &Url) -> &str {
    let last = url.path().rsplit_once('.').map(|(_, last)| last);
    last.filter(|last| (1..=5).contains(&last.len()))
        .filter(|last| last.bytes().all(|byte| byte.is_ascii_alphanumeric()))
        .unwrap_or("bin")
}

//! `mock-asap ca`, and `--export-ca`.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use mock_asap_certs::Authority;

use crate::args::{CaCommand, CaOptions, CaSource};
use crate::exit::{ExitError, print};

pub(crate) fn show(options: &CaCommand) -> Result<(), ExitError> {
    let authority = open(&options.ca)?;
    match authority.cert_path() {
        Some(path) if options.path => print(path.display()),
        _ if options.spki => print(authority.spki_hash()),
        _ => print(authority.cert_pem().trim_end()),
    }
}

pub(crate) fn export(options: &CaOptions, file: &Path) -> Result<(), ExitError> {
    write_atomically(open(options)?.cert_pem(), file).map_err(|error| {
        let file = file.display();
        ExitError::usage(format_args!("cannot export the CA to {file}: {error}"))
    })
}

fn open(options: &CaOptions) -> Result<Authority, ExitError> {
    match options.source()? {
        CaSource::Folder(dir) => Authority::open_or_create(&dir),
        CaSource::Files { cert, key } => Authority::from_files(&cert, &key),
    }
    .map_err(ExitError::usage)
}

/// Writes atomically with a rename, since several proxies may write the file while clients read it.
fn write_atomically(pem: &str, file: &Path) -> io::Result<()> {
    if let Ok(metadata) = fs::metadata(file) {
        if !metadata.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let existing = fs::read_to_string(file)?;
        if existing.contains("PRIVATE KEY") {
            return Err(io::Error::other("it holds a private key"));
        }
        if existing == pem {
            return Ok(());
        }
    }
    let mut staged = tempfile::NamedTempFile::new_in(file.parent().unwrap_or(file))?;
    staged.write_all(pem.as_bytes())?;
    #[cfg(unix)]
    staged
        .as_file()
        .set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o644))?;
    staged.persist(file)?;
    Ok(())
}

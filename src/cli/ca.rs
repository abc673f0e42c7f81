//! `mock-asap ca`.

use mock_asap_certs::Authority;

use crate::args::{CaCommand, CaSource};
use crate::exit::{Exit, print};

pub(crate) fn show(options: &CaCommand) -> Result<(), Exit> {
    let authority = match options.ca.source()? {
        CaSource::Folder(dir) => Authority::open_or_create(&dir),
        CaSource::Files { cert, key } => Authority::from_files(&cert, &key),
    };
    let authority = authority.map_err(Exit::usage)?;
    match authority.cert_path() {
        Some(path) if options.path => print(path.display()),
        _ if options.spki => print(authority.spki_hash()),
        _ => print(authority.cert_pem().trim_end()),
    }
}

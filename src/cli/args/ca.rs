use std::path::PathBuf;

use clap::Args;

use crate::exit::ExitError;

#[derive(Args)]
#[command(next_help_heading = "Certificate authority")]
pub(crate) struct CaOptions {
    /// The folder of ca.pem and ca.key, created on first use [default: mock-asap in your data folder]
    #[arg(long, env = "MOCK_ASAP_CA_DIR", value_name = "DIR")]
    ca_dir: Option<PathBuf>,
    /// Your own CA's certificate, as PEM; it overrides --ca-dir
    #[arg(
        long,
        env = "MOCK_ASAP_CA_CERT",
        value_name = "FILE",
        requires = "ca_key"
    )]
    ca_cert: Option<PathBuf>,
    /// Your own CA's key, as PEM
    #[arg(
        long,
        env = "MOCK_ASAP_CA_KEY",
        value_name = "FILE",
        requires = "ca_cert"
    )]
    ca_key: Option<PathBuf>,
}

pub(crate) enum CaSource {
    Folder(PathBuf),
    Files { cert: PathBuf, key: PathBuf },
}

impl CaOptions {
    pub(crate) fn source(&self) -> Result<CaSource, ExitError> {
        if let Some((cert, key)) = self.ca_cert.clone().zip(self.ca_key.clone()) {
            return Ok(CaSource::Files { cert, key });
        }
        let dir = self
            .ca_dir
            .clone()
            .or_else(|| Some(dirs::data_local_dir()?.join("mock-asap")));
        dir.map(CaSource::Folder).ok_or_else(|| {
            ExitError::usage(
                "this user has no data folder to keep the CA in; name one with --ca-dir",
            )
        })
    }
}

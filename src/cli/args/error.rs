/// Why a value on the command line is not valid. clap adds the flag's name to the message.
#[derive(Debug, thiserror::Error)]
pub(super) enum ValueError {
    #[error("a port is a number from 0 to 65535")]
    NotPort,
    #[error("give an IP address, such as 127.0.0.1, or 0.0.0.0 for all")]
    NotIpAddress,
    #[error("give an http or https URL, such as https://shop.example")]
    NotHttpUrl,
    #[error("{0} is more than this machine can address")]
    SizeTooLarge(String),
}

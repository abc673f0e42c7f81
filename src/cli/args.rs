//! The commands and flags. The doc comments here are the text of `--help`.

mod access;
mod address;
mod browse;
mod ca;
mod error;
mod given;
mod ignored;
mod limits;
mod log;
mod proxy;
mod upstream;
mod variables;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::FalseyValueParser;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};

pub(crate) use self::address::{AddressOptions, DEFAULT_PORT};
pub(crate) use self::browse::BrowseCommand;
pub(crate) use self::ca::{CaOptions, CaSource};
use self::ignored::IgnoreOptions;
use self::limits::{DocumentLimits, HarLimit};
pub(crate) use self::log::{LogFormat, LogOptions};
pub(crate) use self::proxy::ProxyOptions;

const EXAMPLES: &str = "\
Examples:
  mock-asap rules.yaml                     Serve these stubs; pass everything else through
  mock-asap mocks/ --unmatched block       Serve a folder; refuse everything else, and say why
  mock-asap run mocks/ -- pytest           Run a command with its requests sent through the proxy
  curl -x localhost:8889 --cacert \"$(mock-asap ca --path)\" https://example.com/

A flag that can be repeated also takes a comma-separated list, as does its variable.";

/// An HTTP and HTTPS mocking proxy: it responds to requests that match your stubs, and passes the rest through.
#[derive(Parser)]
#[command(name = "mock-asap", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES, max_term_width = 110)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,
    #[command(flatten)]
    pub(crate) serve: ProxyOptions,
    /// Stop when standard input closes, for example when the parent process dies
    #[arg(long, env = "MOCK_ASAP_EXIT_WITH_STDIN", value_parser = FalseyValueParser::new(), help_heading = None)]
    pub(crate) exit_with_stdin: bool,
}

impl Arguments {
    /// Parses the command line and the environment variables. Exits on `--help` or a usage error.
    pub(crate) fn parse_or_exit() -> Self {
        let matches = variables::ignore_empty(Self::command()).get_matches();
        Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
    }
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Run a command with the proxy and its CA in its environment, and exit with its status
    Run(Box<RunCommand>),
    /// Open Chrome or Chromium through the running proxy, in a throwaway profile
    Browse(BrowseCommand),
    /// Validate rule files, and warn of stubs that can never win
    Check(CheckCommand),
    /// Turn a HAR file into rule files that you can edit
    Convert(ConvertCommand),
    /// Print the CA certificate that clients must trust; it is created on first use
    Ca(CaCommand),
    /// Exit 0 if a proxy is serving at --host and --port
    Health(AddressOptions),
    /// Print the JSON Schema of rule files, for editors
    Schema,
    /// Print a shell completion script
    Completions {
        /// The shell to print the script for
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
// Ignore MOCK_ASAP_PORT: it is the port of a long-running proxy, so it may be in use.
#[command(mut_arg("port", |port| port.env(None).help("The proxy's port; repeatable [default: a free one]")))]
pub(crate) struct RunCommand {
    #[command(flatten)]
    pub(crate) proxy: ProxyOptions,
    /// Give the command a network of its own, from which every connection leads to the proxy (Linux only)
    #[arg(long, env = "MOCK_ASAP_ISOLATE", value_parser = FalseyValueParser::new(), help_heading = "The command")]
    pub(crate) isolate: bool,
    /// With --isolate, let the command reach this port of this machine's loopback, through the proxy; repeatable
    #[arg(long, env = "MOCK_ASAP_HOST_PORT", value_name = "N", value_delimiter = ',', value_parser = clap::value_parser!(u16).range(1..), help_heading = "The command")]
    pub(crate) host_port: Vec<u16>,
    /// Exit with 3 if the command succeeds but a request was blocked (see --unmatched)
    #[arg(long, env = "MOCK_ASAP_STRICT", value_parser = FalseyValueParser::new(), help_heading = "The command")]
    pub(crate) strict: bool,
    /// The command and its arguments; they are not passed through a shell
    #[arg(last = true, required = true, value_name = "CMD", help_heading = None)]
    pub(crate) command: Vec<OsString>,
}

#[derive(Args)]
pub(crate) struct CheckCommand {
    /// Rule files, or folders of them
    #[arg(required = true)]
    pub(crate) rules: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) ignored: IgnoreOptions,
    #[command(flatten)]
    pub(crate) limits: DocumentLimits,
}

#[derive(Args)]
pub(crate) struct ConvertCommand {
    /// The HAR file
    #[arg(value_name = "FILE")]
    pub(crate) har: PathBuf,
    /// The folder for the rule files, one for each host; nothing in it is overwritten
    #[arg(long, value_name = "DIR")]
    pub(crate) out: PathBuf,
    /// Write cookies, tokens and passwords as they are
    #[arg(long)]
    pub(crate) keep_credentials: bool,
    #[command(flatten)]
    pub(crate) ignored: IgnoreOptions,
    #[command(flatten)]
    pub(crate) limit: HarLimit,
}

#[derive(Args)]
pub(crate) struct CaCommand {
    /// Print the certificate's path instead
    #[arg(long, conflicts_with = "spki")]
    pub(crate) path: bool,
    /// Print the hash for Chromium's --ignore-certificate-errors-spki-list instead
    #[arg(long)]
    pub(crate) spki: bool,
    #[command(flatten)]
    pub(crate) ca: CaOptions,
}

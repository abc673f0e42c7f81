//! Why a jq program does not compile, and why a run fails.

/// Why a jq program does not compile, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{kind}")]
pub struct JqError {
    /// The position in the program, in bytes. It is 0 for an error about the whole program.
    pub offset: usize,
    /// What is wrong there.
    pub kind: JqErrorKind,
}

/// The cause of a [`JqError`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum JqErrorKind {
    /// The program has more bytes than this limit.
    #[error("a jq program may have at most {0} bytes")]
    ProgramTooLong(usize),
    /// A path such as `.a.b.c` has more parts than this limit.
    #[error("a path may have at most {0} parts")]
    PathTooLong(usize),
    /// A syntax error, with jaq's words for what it expected.
    #[error("expected {0}")]
    Expected(String),
    /// No filter has this name and number of arguments.
    #[error("there is no filter `{0}/{1}`")]
    UnknownFilter(String, usize),
    /// No variable, label or module, as the first field says, has this name.
    #[error("there is no {0} `{1}`")]
    UnknownName(&'static str, String),
    /// jaq refused the program and gave no reason.
    #[error("the jq program is not valid")]
    Unexplained,
    /// The built-in definitions did not load.
    #[error("the jq library did not load")]
    Library,
    /// The compiler could not be run.
    #[error("jq: {0}")]
    Thread(JqRunError),
}

/// Why a run of a jq program failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum JqRunError {
    /// The program raised this error and did not catch it.
    #[error("{0}")]
    Uncaught(String),
    /// The program ended with no output.
    #[error("the program yielded no value; it must yield exactly one")]
    NoValue,
    /// The program gave a second output.
    #[error("the program yielded several values; it must yield exactly one")]
    SeveralValues,
    /// jaq ended the program with neither a value nor an error.
    #[error("the program stopped without a value")]
    Halted,
    /// A number cannot be written as JSON.
    #[error("a computed number is infinite or NaN, which JSON lacks")]
    NotFinite,
    /// The program used more stack than the limit.
    #[error("the program recurses too deeply")]
    RecursionTooDeep,
    /// The program indexed `null` or took a slice more often than this limit.
    #[error("the program took more than {0} path steps into null or slices")]
    TooManyPathSteps(usize),
    /// The system did not start the interpreter's thread, for this reason.
    #[error("cannot start a thread: {0}")]
    NoThread(String),
    /// A bug, here or in jaq. No limit is enforced this way.
    #[error("the interpreter panicked")]
    Panicked,
}

impl From<JqErrorKind> for JqError {
    fn from(kind: JqErrorKind) -> Self {
        Self { offset: 0, kind }
    }
}

//! Regexes and globs.

use std::sync::OnceLock;

use regex_automata::Input;
use regex_automata::hybrid::dfa::DFA;
use regex_automata::meta::Regex;
use regex_automata::nfa::thompson::{Compiler, Config, WhichCaptures};
use regex_syntax::ParserBuilder;
use regex_syntax::hir::Hir;

use super::glob::{self, GlobError, Syntax};
use super::literal::Case;
use super::needles::{self, Needles};

/// A regex that is compiled lazily. An automaton takes kilobytes, so it is built only when a value
/// first contains the needles, and most stubs of a large set never need one. A pattern so large
/// that it might fail to compile is built at once, to report the error.
#[derive(Debug)]
pub(super) struct Pattern {
    regex: Box<str>,
    ignore_case: bool,
    needles: Needles,
    automaton: OnceLock<Option<Regex>>,
    /// For the start of a value. Only a DFA tells that no continuation can match.
    dfa: OnceLock<Option<Box<DFA>>>,
}

/// Why a regex or a glob cannot be compiled.
#[derive(Debug, thiserror::Error)]
pub(super) enum PatternError {
    #[error(transparent)]
    Glob(#[from] GlobError),
    /// The regex parser's own message.
    #[error("{0}")]
    Syntax(String),
    #[error("it compiles to more than {} MiB", .max_bytes >> 20)]
    TooLarge { max_bytes: usize },
    /// The regex compiler's own message.
    #[error("{0}")]
    Compile(String),
}

/// The largest [`estimated_states`] that is sure to compile. A state takes under 100 bytes, and the
/// compiler allows 10 MiB.
const MAX_LAZY_STATES: usize = 20_000;

impl Pattern {
    pub(super) fn regex(regex: &str, ignore_case: bool) -> Result<Self, PatternError> {
        let hir = parse(regex, ignore_case)?;
        let automaton = if estimated_states(&hir) <= MAX_LAZY_STATES {
            OnceLock::new()
        } else {
            OnceLock::from(Some(build(&hir)?))
        };
        Ok(Self {
            regex: regex.into(),
            ignore_case,
            needles: needles::extract(&hir),
            automaton,
            dfa: OnceLock::new(),
        })
    }

    pub(super) fn glob(
        glob: &str,
        syntax: Syntax,
        ignore_case: bool,
    ) -> Result<Self, PatternError> {
        Self::regex(&glob::to_regex(glob, syntax)?, ignore_case)
    }

    pub(super) fn needles(&self) -> &Needles {
        &self.needles
    }

    pub(super) fn could_match(&self, value: &str) -> bool {
        let is_found = |needle: &String| Case::Ascii.find(value, needle).is_some();
        self.needles
            .iter()
            .all(|any_of| any_of.iter().any(is_found))
    }

    pub(super) fn matches(&self, value: &str) -> bool {
        if self.automaton.get().is_none() && !self.could_match(value) {
            return false;
        }
        let compile = || build(&parse(&self.regex, self.ignore_case).ok()?).ok();
        let automaton = self.automaton.get_or_init(compile);
        automaton
            .as_ref()
            .is_some_and(|regex| regex.is_match(value))
    }

    /// What [`Self::matches`] says of every value with this start, if that is sure to be the same.
    pub(super) fn matches_start(&self, start: &str) -> Option<bool> {
        let compile = || build_dfa(&parse(&self.regex, self.ignore_case).ok()?);
        let dfa = self.dfa.get_or_init(compile).as_ref()?;
        let mut cache = dfa.create_cache();
        let mut state = (dfa.start_state_forward(&mut cache, &Input::new(start))).ok()?;
        for (at, byte) in start.bytes().enumerate() {
            state = dfa.next_state(&mut cache, state, byte).ok()?;
            // A match shows one byte after its end. An empty one may not split a character.
            if state.is_match() {
                return start.is_char_boundary(at).then_some(true);
            } else if state.is_dead() {
                return Some(false);
            } else if state.is_quit() {
                return None;
            }
        }
        None
    }
}

fn parse(regex: &str, ignore_case: bool) -> Result<Hir, PatternError> {
    let mut parser = ParserBuilder::new().case_insensitive(ignore_case).build();
    parser.parse(regex).map_err(|error| {
        PatternError::Syntax(match error {
            regex_syntax::Error::Parse(error) => error.kind().to_string(),
            regex_syntax::Error::Translate(error) => error.kind().to_string(),
            other => other.to_string(),
        })
    })
}

fn build(hir: &Hir) -> Result<Regex, PatternError> {
    let config = Regex::config().which_captures(WhichCaptures::Implicit);
    let built = Regex::builder().configure(config).build_from_hir(hir);
    built.map_err(|error| match error.size_limit() {
        Some(max_bytes) => PatternError::TooLarge { max_bytes },
        None => PatternError::Compile(error.to_string()),
    })
}

/// It gives up on a pattern that keeps filling its cache, and on `\b` among non-ASCII text.
fn build_dfa(hir: &Hir) -> Option<Box<DFA>> {
    let nfa = Compiler::new()
        .configure(Config::new().which_captures(WhichCaptures::None))
        .build_from_hir(hir);
    let config = DFA::config()
        .unicode_word_boundary(true)
        .minimum_cache_clear_count(Some(1));
    let dfa = DFA::builder().configure(config).build_from_nfa(nfa.ok()?);
    dfa.ok().map(Box::new)
}

/// An overestimate of how many states the automaton has.
fn estimated_states(hir: &Hir) -> usize {
    use regex_syntax::hir::{Class, HirKind};

    let inner = (hir.kind().subs().iter().map(estimated_states)).fold(2, usize::saturating_add);
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.len(),
        HirKind::Class(Class::Unicode(class)) => {
            let states = |end: char| if end.is_ascii() { 1 } else { 16 };
            class.iter().map(|range| states(range.end())).sum()
        }
        HirKind::Class(Class::Bytes(class)) => class.ranges().len(),
        HirKind::Repetition(repetition) => {
            let copies = repetition.max.unwrap_or(repetition.min).max(1);
            inner.saturating_mul(copies as usize)
        }
        _ => inner,
    }
}

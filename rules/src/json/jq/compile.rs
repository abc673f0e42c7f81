//! Compiling a program's text to a filter, or to an error with its position.

use jaq_core::compile::Undefined;
use jaq_core::load::lex::Token;
use jaq_core::load::parse::{Def, Term};
use jaq_core::load::{Arena, File, Lexer, Loader, Parser};
use jaq_core::native::Fun;
use jaq_core::{Compiler, Filter};

use super::{JqError, JqErrorKind, Runtime, builtins, desugar, restrict, thread, tokens};

/// jaq's parser and compiler can recurse once for each byte. So the length is limited, and the
/// stack is sized for the worst program of that length in a debug build.
const MAX_PROGRAM_LEN: usize = 16 << 10;
const STACK_PER_BYTE: usize = 32 << 10;
const MIN_STACK: usize = 4 << 20;

pub(super) fn compile(program: &str) -> Result<Filter<Runtime>, JqError> {
    if program.len() > MAX_PROGRAM_LEN {
        return Err(JqErrorKind::ProgramTooLong(MAX_PROGRAM_LEN).into());
    }
    let stack = MIN_STACK + STACK_PER_BYTE * program.len();
    thread::with_stack_size(stack, || {
        // jaq accepts a syntax tree only as a definition, so the program becomes one.
        const NAME: &str = "_program";
        let mut body = parse(program)?;
        desugar::desugar(program, &mut body);
        restrict::restrict(&mut body)?;
        let mut definitions: Vec<Def<&str>> = builtins::definitions();
        definitions.push(Def {
            name: NAME,
            args: Vec::new(),
            body,
        });
        link(program, definitions, builtins::natives(), NAME)
    })
    .map_err(JqErrorKind::Thread)?
}

/// Compiles a call to `entry_point`. `program` is only used to find an error's position.
pub(super) fn link<'a>(
    program: &str,
    definitions: impl IntoIterator<Item = Def<&'a str>>,
    natives: impl Iterator<Item = Fun<Runtime>>,
    entry_point: &str,
) -> Result<Filter<Runtime>, JqError> {
    let arena = Arena::default();
    let definitions: Vec<Def<&str>> = definitions.into_iter().collect();
    let main = File {
        code: entry_point,
        path: (),
    };
    let modules = Loader::new(definitions)
        .load(&arena, main)
        .map_err(|_| JqErrorKind::Library)?;
    let compiler = Compiler::default().with_funs(natives);
    compiler.compile(modules).map_err(|files| {
        let errors = files.iter().flat_map(|(_, errors)| errors);
        earliest(errors.map(|&(name, ref undefined)| {
            let kind = match undefined {
                Undefined::Filter(arity) => JqErrorKind::UnknownFilter(name.into(), *arity),
                _ => JqErrorKind::UnknownName(undefined.as_str(), name.into()),
            };
            error_at(program, name, kind)
        }))
    })
}

/// Parses a single term and not a module, so that a program cannot import anything.
fn parse(program: &str) -> Result<Term<&str>, JqError> {
    let expected = |what: &str, found| error_at(program, found, JqErrorKind::Expected(what.into()));
    let mut tokens = Lexer::new(program).lex().map_err(|errors| {
        let errors = errors.iter();
        earliest(errors.map(|(what, found)| expected(what.as_str(), *found)))
    })?;
    tokens::respell(program, &mut tokens);
    Parser::new(&tokens).parse(Parser::term).map_err(|errors| {
        let found = |token| Token::opt_as_str(token, program);
        let errors = errors.iter();
        earliest(errors.map(|(what, token)| expected(what.as_str(), found(*token))))
    })
}

fn earliest(errors: impl Iterator<Item = JqError>) -> JqError {
    let earliest = errors.min_by_key(|error| error.offset);
    earliest.unwrap_or_else(|| JqErrorKind::Unexplained.into())
}

/// `part` is a slice of `program`, or else a name that jaq generated, which gets offset 0.
fn error_at(program: &str, part: &str, kind: JqErrorKind) -> JqError {
    let offset = offset_of(program, part).unwrap_or(0);
    JqError { offset, kind }
}

/// Where `part` starts, if it is a slice of `program`.
pub(super) fn offset_of(program: &str, part: &str) -> Option<usize> {
    let offset = part.as_ptr().addr().wrapping_sub(program.as_ptr().addr());
    (offset <= program.len()).then_some(offset)
}

//! From a program's text to a filter, or to an error with its place.

use jaq_core::compile::Undefined;
use jaq_core::load::lex::Token;
use jaq_core::load::parse::{Def, Term};
use jaq_core::load::{Arena, File, Lexer, Loader, Parser};
use jaq_core::{Compiler, Filter};

use super::{JqError, Runtime, budget, builtins, restrict};

/// jaq's parser and compiler recurse, as often as once for each byte. So the text is capped, and
/// the stack is sized for the worst text of its length, in a debug build.
const MAX_PROGRAM_LEN: usize = 16 << 10;
const STACK_PER_BYTE: usize = 32 << 10;
const BASE_STACK: usize = 4 << 20;

pub(super) fn compile(program: &str) -> Result<Filter<Runtime>, JqError> {
    if program.len() > MAX_PROGRAM_LEN {
        return Err(unplaced(format!(
            "a jq program may have at most {MAX_PROGRAM_LEN} bytes"
        )));
    }
    let stack = BASE_STACK + STACK_PER_BYTE * program.len();
    budget::on_large_stack(stack, || link(program, parse(program)?)).map_err(unplaced)?
}

/// Parses a bare term, so there is no syntax for imports.
fn parse(program: &str) -> Result<Term<&str>, JqError> {
    let expected = |what, found| placed(program, found, format!("expected {what}"));
    let tokens = Lexer::new(program).lex().map_err(|errors| {
        first(
            errors
                .iter()
                .map(|(what, found)| expected(what.as_str(), *found)),
        )
    })?;
    Parser::new(&tokens).parse(Parser::term).map_err(|errors| {
        let found = |token| Token::opt_as_str(token, program);
        first(
            errors
                .iter()
                .map(|(what, token)| expected(what.as_str(), found(*token))),
        )
    })
}

/// jaq takes a syntax tree only as a definition, so the program becomes one, and is called.
fn link(program: &str, mut body: Term<&str>) -> Result<Filter<Runtime>, JqError> {
    const NAME: &str = "_program";
    restrict::restrict(&mut body).map_err(unplaced)?;
    let main = Def {
        name: NAME,
        args: Vec::new(),
        body,
    };
    let mut definitions: Vec<Def<&str>> = builtins::definitions();
    definitions.push(main);
    let arena = Arena::default();
    let modules = Loader::new(definitions)
        .load(
            &arena,
            File {
                code: NAME,
                path: (),
            },
        )
        .map_err(|_| unplaced("the jq library did not load"))?;
    let compiler = Compiler::default().with_funs(builtins::natives());
    compiler.compile(modules).map_err(|files| {
        let errors = files.iter().flat_map(|(_, errors)| errors);
        first(errors.map(|(name, kind)| {
            let message = match kind {
                Undefined::Filter(arity) => format!("there is no filter `{name}/{arity}`"),
                _ => format!("there is no {} `{name}`", kind.as_str()),
            };
            placed(program, name, message)
        }))
    })
}

fn first(errors: impl Iterator<Item = JqError>) -> JqError {
    let earliest = errors.min_by_key(|error| error.offset);
    earliest.unwrap_or_else(|| unplaced("the jq program is not valid"))
}

/// `part` is a slice of `program`, unless jaq made it up.
fn placed(program: &str, part: &str, message: String) -> JqError {
    let offset = part.as_ptr().addr().wrapping_sub(program.as_ptr().addr());
    JqError {
        offset: if offset <= program.len() { offset } else { 0 },
        message,
    }
}

fn unplaced(message: impl ToString) -> JqError {
    JqError {
        offset: 0,
        message: message.to_string(),
    }
}

//! The checks at load. minijinja by itself finds an unknown name only when a request reaches it.

use std::collections::HashSet;

use minijinja::{Environment, Value};

use super::error::{CompileError, EngineError};
use super::functions::CYCLE_GUARD;
use super::lexer::Token::{Group, Literal, Name, Symbol};
use super::lexer::{Tag, Token};
use super::outline::{Outline, Reference};
use super::variables::{BODY_FIELDS, REQUEST_FIELDS, VARIABLES};

// minijinja recurses over `elif`s and over nested values, and fuel does not protect the stack.
const MAX_ELIFS: usize = 100;
const MAX_NESTINGS: usize = 500;
/// A template with more may be slow.
const MAX_FAST_NESTINGS: usize = 8;

/// Each may also have `end` before it. minijinja has more, if a library user's build turns on more
/// of its features.
const STATEMENTS: &[&str] = &[
    "autoescape",
    "do",
    "elif",
    "else",
    "filter",
    "for",
    "if",
    "set",
    "with",
];

/// What rendering some templates requires.
#[derive(Debug, Default)]
pub(super) struct Requirements {
    /// The fields of `request` that need the body, and are used.
    pub(super) body_fields: HashSet<&'static str>,
    pub(super) may_be_slow: bool,
}

/// Must run before compiling, because compiling a long chain of `elif`s overflows the stack.
pub(super) fn elif_count(tags: &[Tag]) -> Result<(), CompileError> {
    let is_elif = |tag: &&Tag| tag.is_statement && tag.tokens.first() == Some(&Name("elif"));
    if tags.iter().filter(is_elif).count() > MAX_ELIFS {
        return Err(CompileError::TooManyElifs(MAX_ELIFS));
    }
    Ok(())
}

/// Refuses the syntax of minijinja's optional features, in the words that it uses without them.
pub(super) fn optional_syntax(source: &str, tags: &[Tag]) -> Result<(), CompileError> {
    let is_known = |name: &str| STATEMENTS.contains(&name.strip_prefix("end").unwrap_or(name));
    for tag in tags {
        let message = match tag.tokens.first() {
            Some(Name(name)) if tag.is_statement && !is_known(name) => {
                format!("unknown statement {name}")
            }
            _ if has_non_ascii_name(&tag.tokens) => "unexpected character".to_owned(),
            _ => continue,
        };
        let line = Some(source[..tag.end].lines().count());
        return Err(EngineError::Other { message, line }.into());
    }
    Ok(())
}

fn has_non_ascii_name(tokens: &[Token]) -> bool {
    tokens.iter().any(|token| match token {
        Name(name) => !name.is_ascii(),
        Group(_, inner) => has_non_ascii_name(inner),
        _ => false,
    })
}

/// Refuses unknown names, and adds what the template requires to `requirements`.
pub(super) fn names(
    environment: &Environment<'_>,
    tags: &[Tag],
    requirements: &mut Requirements,
) -> Result<(), CompileError> {
    let outline = Outline::of(tags);
    let mut state = environment.empty_state();
    // Jinja's `is filter` and `is test` say whether a name is one.
    let mut is = |kind, name: &str| {
        state
            .perform_test(kind, &[Value::from(name)])
            .unwrap_or(false)
    };
    let functions: Vec<_> = (environment.globals().map(|(name, _)| name))
        .filter(|name| *name != CYCLE_GUARD)
        .collect();
    let is_local = |name| outline.locals.contains(name);

    for reference in &outline.references {
        return Err(match *reference {
            Reference::Filter(ref name) if !is("filter", name) => {
                CompileError::UnknownFilter(name.clone())
            }
            Reference::Test(ref name) if !is("test", name) => {
                CompileError::UnknownTest(name.clone())
            }
            Reference::Function(name) if !functions.contains(&name) => {
                let known = functions.iter().map(|&name| name.to_owned()).collect();
                CompileError::UnknownFunction(name.into(), known)
            }
            Reference::Function("range" | "jwt" | "jwks") => {
                requirements.may_be_slow = true;
                continue;
            }
            Reference::Method(name) if !matches!(name, "cycle" | "changed") => {
                CompileError::UnknownMethod(name.into())
            }

            Reference::RecursiveLoop => CompileError::RecursiveLoop,
            Reference::Variable("request", rest) => match first_key(environment, rest) {
                Some((field, _)) if !REQUEST_FIELDS.contains(&&*field) && !is_local("request") => {
                    CompileError::UnknownRequestField(field)
                }
                key => {
                    let is_used = |name: &&str| key.as_ref().is_none_or(|(field, _)| field == name);
                    (requirements.body_fields).extend(BODY_FIELDS.into_iter().filter(is_used));
                    continue;
                }
            },
            Reference::Variable(name, _) if is_local(name) || VARIABLES.contains(&name) => continue,
            Reference::Variable(name, _) if functions.contains(&name) => {
                CompileError::UncalledFunction(name.into())
            }
            Reference::Variable(name, _) => CompileError::UnknownVariable(name.into()),
            _ => continue,
        });
    }
    if outline.nestings > MAX_NESTINGS {
        return Err(CompileError::TooManyNestings(MAX_NESTINGS));
    }
    requirements.may_be_slow |=
        outline.repeats || outline.locals.len() > 1 || outline.nestings > MAX_FAST_NESTINGS;
    Ok(())
}

/// The variable and keys of an expression that is only a look-up, such as `request.json.items[0]`.
pub(super) fn lookup_path(environment: &Environment<'_>, tokens: &[Token]) -> Option<Vec<String>> {
    let (mut path, mut rest) = match tokens {
        [Name(variable), rest @ ..] => (vec![(*variable).to_owned()], rest),
        [Group('(', inner), rest @ ..] => (lookup_path(environment, inner)?, rest),
        _ => return None,
    };
    while !rest.is_empty() {
        let key;
        (key, rest) = first_key(environment, rest)?;
        path.push(key);
    }
    Some(path)
}

/// The key of a leading `.name`, `.0`, `['name']` or other constant index, and the tokens after it.
fn first_key<'a>(
    environment: &Environment<'_>,
    tokens: &'a [Token<'a>],
) -> Option<(String, &'a [Token<'a>])> {
    let (key, rest) = match tokens {
        [Symbol("."), Name(name), rest @ ..] => return Some(((*name).to_owned(), rest)),
        [Symbol("."), literal, rest @ ..] => (std::slice::from_ref(literal), rest),
        [Group('[', inner), rest @ ..] => (&inner[..], rest),
        _ => return None,
    };
    // Evaluating it also decodes escapes and hexadecimal.
    let source = constant_source(key)?;
    let key = environment
        .compile_expression(&source)
        .ok()?
        .eval(())
        .ok()?;
    Some((key.to_string(), rest))
}

/// The text of an expression that has only literals, `~`, `+`, `-` and round brackets.
fn constant_source(tokens: &[Token]) -> Option<String> {
    let parts = tokens.iter().map(|token| match token {
        Literal(text) | Symbol(text @ ("~" | "+" | "-")) => Some(format!("{text} ")),
        Group('(', inner) => Some(format!("({})", constant_source(inner)?)),
        _ => None,
    });
    parts.collect()
}

//! Finds at load the parts of a template that fail whatever the request is.

use std::slice;

use minijinja::Environment;

use super::error::EngineError;
use super::lexer::Token::{Group, Literal, Name, Symbol};
use super::lexer::{Tag, Token};
use super::outline::{Outline, Reference};

/// The first constant expression that fails, and why.
pub(super) fn first_failure(environment: &Environment<'_>, tags: &[Tag]) -> Option<String> {
    tags.iter().find_map(|tag| {
        let mut sources = Vec::new();
        if !tag.is_statement && !uses_variable(tag) {
            sources.extend(source_of(&tag.tokens));
        }
        add_constant_calls(&tag.tokens, &mut sources);
        sources.iter().find_map(|source| {
            let error = environment
                .compile_expression(source)
                .ok()?
                .eval(())
                .err()?;
            Some(EngineError::from(error).to_string())
        })
    })
}

fn uses_variable(tag: &Tag) -> bool {
    let outline = Outline::of(slice::from_ref(tag));
    (outline.references.iter()).any(|reference| matches!(reference, Reference::Variable(..)))
}

/// Adds each call with one literal argument, of which only the argument can be at fault.
fn add_constant_calls(tokens: &[Token], sources: &mut Vec<String>) {
    for (index, token) in tokens.iter().enumerate() {
        let Group(bracket, inner) = token else {
            continue;
        };
        match (&tokens[..index], bracket, &inner[..]) {
            ([.., Name(name @ ("now" | "timestamp"))], '(', [Literal(offset)]) => {
                sources.push(format!("{name}({offset})"));
            }
            ([.., Name("strftime")], '(', [Literal(format)]) => {
                sources.push(format!("0 | strftime({format})"));
            }
            _ => add_constant_calls(inner, sources),
        }
    }
}

/// `None` for an expression that could take long, which loading must not.
fn source_of(tokens: &[Token]) -> Option<String> {
    let parts = tokens.iter().map(|token| match token {
        Name("range" | "jwt" | "jwks") | Symbol("*" | "**") => None,
        Name(text) | Literal(text) | Symbol(text) => Some(format!("{text} ")),
        Group('(', inner) => Some(format!("({})", source_of(inner)?)),
        Group('[', inner) => Some(format!("[{}]", source_of(inner)?)),
        Group(_, inner) => Some(format!("{{{}}}", source_of(inner)?)),
    });
    parts.collect()
}

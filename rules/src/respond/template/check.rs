//! What can be told of a template before it runs. minijinja looks names up only as it meets them,
//! so its tokens and instructions are read here.

use std::collections::HashSet;
use std::ops::Range;

use minijinja::machinery::{Instruction, Token, get_compiled_template, tokenize};
use minijinja::syntax::SyntaxConfig;
use minijinja::{Environment, Template, Value};

use super::data::{REQUEST_FIELDS, VARIABLES};
use crate::document::{Invalid, quote};

// minijinja recurses over expressions and over values, and fuel does not protect the stack.
const MOST_TOKENS_IN_A_TAG: usize = 300;
const MOST_ELIFS: usize = 100;
const MOST_WRAPPINGS: usize = 500;

/// What running some templates takes.
#[derive(Debug, Default)]
pub(super) struct Needs {
    pub(super) body: bool,
    pub(super) time: bool,
}

/// Whether the text is a template at all.
pub(super) fn has_tag(text: &str) -> bool {
    ["{{", "{%", "{#"].iter().any(|tag| text.contains(tag))
}

/// Runs before compiling, which an endless expression would not survive.
pub(super) fn size(source: &str, span: &Range<usize>) -> Result<(), Invalid> {
    let (mut in_tag, mut elifs) = (0, 0);
    for (token, _) in tokenize(source, false, SyntaxConfig::default()).map_while(Result::ok) {
        in_tag = match token {
            Token::VariableStart | Token::BlockStart => 0,
            _ => in_tag + 1,
        };
        elifs += usize::from(matches!(token, Token::Ident("elif")));
        if elifs > MOST_ELIFS {
            return Err(bad(
                span,
                format!("more than the limit of {MOST_ELIFS} `elif`s"),
            ));
        }
        if in_tag > MOST_TOKENS_IN_A_TAG {
            return Err(bad(
                span,
                format!("a tag has more than the limit of {MOST_TOKENS_IN_A_TAG} words and signs"),
            ));
        }
    }
    Ok(())
}

/// What is between the braces, if the source is one `{{ expression }}`.
pub(super) fn lone_expression(source: &str) -> Option<&str> {
    let inner = source.strip_prefix("{{")?.strip_suffix("}}")?;
    let tokens = tokenize(source, false, SyntaxConfig::default()).map_while(Result::ok);
    let mut ends = tokens.filter(|(token, _)| matches!(token, Token::VariableEnd));
    let inner = inner.strip_prefix(['-', '+']).unwrap_or(inner);
    let inner = inner.strip_suffix(['-', '+']).unwrap_or(inner);
    (ends.next()?.1.end_offset as usize == source.len()).then_some(inner)
}

/// The steps of a template that is only a look-up, such as `{{ request.json.items[0] }}`.
pub(super) fn path(template: &Template<'_, '_>) -> Option<Vec<String>> {
    let instructions = instructions(template);
    let [Instruction::Lookup(variable), steps @ .., Instruction::Emit] = &instructions[..] else {
        return None;
    };
    let (mut path, mut steps) = (vec![(*variable).to_owned()], steps);
    while !steps.is_empty() {
        let step;
        (step, steps) = first_step(steps)?;
        path.push(step);
    }
    Some(path)
}

/// Refuses names that stand for nothing, and notes what the template needs.
pub(super) fn names(
    environment: &Environment<'_>,
    template: &Template<'_, '_>,
    span: &Range<usize>,
    needs: &mut Needs,
) -> Result<(), Invalid> {
    let instructions = instructions(template);
    let locals: HashSet<&str> = (instructions.iter())
        .filter_map(|instruction| match instruction {
            Instruction::StoreLocal(name) => Some(*name),
            Instruction::PushLoop(_) => Some("loop"),
            _ => None,
        })
        .collect();
    let mut state = environment.empty_state();
    let mut exists = |kind, name: &str| {
        state
            .perform_test(kind, &[Value::from(name)])
            .unwrap_or(false)
    };
    let functions: Vec<_> = environment.globals().map(|(name, _)| name).collect();
    let unknown = |kind, name| bad(span, format!("unknown {kind} {}", quote(name)));
    let listing = |names: &[&str]| format!("there are `{}`", names.join("`, `"));

    for (at, instruction) in instructions.iter().enumerate() {
        match **instruction {
            Instruction::ApplyFilter(name, ..) if !exists("filter", name) => {
                return Err(unknown("filter", name));
            }
            Instruction::PerformTest(name, ..) if !exists("test", name) => {
                return Err(unknown("test", name));
            }
            Instruction::CallFunction(name, _) if !functions.contains(&name) => {
                return Err(unknown("function", name).hint(listing(&functions)));
            }
            Instruction::CallMethod(name, _) if !matches!(name, "cycle" | "changed") => {
                return Err(
                    unknown("method", name).hint("values have filters, as in `name | upper`")
                );
            }
            Instruction::FastRecurse => return Err(bad(span, "a loop cannot be recursive")),
            Instruction::Lookup("request") => match first_step(&instructions[at + 1..]) {
                Some((field, _))
                    if !REQUEST_FIELDS.contains(&&*field) && !locals.contains("request") =>
                {
                    return Err(bad(span, format!("`request` has no {}", quote(&field)))
                        .hint(listing(REQUEST_FIELDS)));
                }
                step => needs.body |= step.is_none_or(|(field, _)| field == "json"),
            },
            Instruction::Lookup(name) if functions.contains(&name) && !locals.contains(name) => {
                return Err(
                    bad(span, format!("`{name}` is a function")).hint(format!("write `{name}()`"))
                );
            }
            Instruction::Lookup(name) if !VARIABLES.contains(&name) && !locals.contains(name) => {
                let hint = format!(
                    "{}; write a name with a dash as `request.headers['x-id']`",
                    listing(VARIABLES)
                );
                return Err(unknown("variable", name).hint(hint));
            }
            Instruction::PushLoop(flags) if flags & RECURSIVE_LOOP != 0 => {
                return Err(bad(span, "a loop cannot be recursive"));
            }
            Instruction::PushLoop(_) | Instruction::Mul | Instruction::CallFunction("range", _) => {
                needs.time = true
            }
            _ => {}
        }
    }
    let wrappings = instructions
        .iter()
        .filter(|instruction| wraps(instruction))
        .count();
    needs.time |= locals.len() > 1 || wrappings > 8;
    if wrappings > MOST_WRAPPINGS {
        return Err(bad(
            span,
            format!("more than the limit of {MOST_WRAPPINGS} filters, lists and maps"),
        ));
    }
    Ok(())
}

/// A flag of `PushLoop`, which minijinja does not export.
const RECURSIVE_LOOP: u8 = 2;

/// Whether it can make a value one level deeper.
fn wraps(instruction: &Instruction<'_>) -> bool {
    use Instruction::{ApplyFilter, BuildKwargs, BuildList, BuildMap, BuildTuple, Mul, Slice};
    matches!(
        instruction,
        ApplyFilter(..) | BuildKwargs(_) | BuildList(_) | BuildMap(_) | BuildTuple(_) | Mul | Slice
    )
}

/// A leading `.name`, `['name']` or `[0]`, and what follows it.
fn first_step<'a, 'i>(
    instructions: &'a [&'i Instruction<'i>],
) -> Option<(String, &'a [&'i Instruction<'i>])> {
    match instructions {
        [Instruction::GetAttr(name), rest @ ..] => Some(((*name).to_owned(), rest)),
        [Instruction::LoadConst(key), Instruction::GetItem, rest @ ..] => {
            Some((key.to_string(), rest))
        }
        _ => None,
    }
}

fn instructions<'a>(template: &'a Template<'a, 'a>) -> Vec<&'a Instruction<'a>> {
    let compiled = &get_compiled_template(template).instructions;
    (0..).map_while(|at| compiled.get(at)).collect()
}

fn bad(span: &Range<usize>, why: impl AsRef<str>) -> Invalid {
    Invalid::new(span.clone(), format!("bad template: {}", why.as_ref()))
}

//! Compiles and runs Jinja, within a budget.

use std::cell::OnceCell;
use std::ops::Range;

use minijinja::syntax::SyntaxConfig;
use minijinja::{AutoEscape, Environment, Error, ErrorKind, UndefinedBehavior, Value};

use super::check::{self, Needs};
use super::print::{self, Output};
use super::{data, functions};
use crate::document::Invalid;
use crate::json::Json;

/// For one response. A unit pays for one step, or for 64 bytes made or copied.
const FUEL: u64 = 1_000_000;
/// Where a lone expression leaves its value.
const RESULT: &str = "_result";

/// The templates of one response. It has no loader, so they can name no file.
#[derive(Debug)]
pub(super) struct Engine {
    environment: Environment<'static>,
    count: usize,
    pub(super) needs: Needs,
}

/// A string of the stub.
#[derive(Debug)]
pub(super) enum Text {
    Fixed(String),
    /// By its name in the engine.
    Template(String),
}

/// A string that is one `{{ expression }}` and nothing else.
#[derive(Debug)]
pub(super) struct Expression {
    name: String,
    /// Its steps, if it only looks a value up, which can then be copied as it was spelled.
    path: Option<Vec<String>>,
}

impl Engine {
    pub(super) fn new() -> Self {
        let mut environment = Environment::new();
        let syntax = SyntaxConfig::builder().keep_trailing_newline(true).build();
        environment.set_syntax(syntax.unwrap_or_default());
        environment.set_fuel(Some(FUEL));
        environment.set_undefined_behavior(UndefinedBehavior::Chainable);
        environment.set_auto_escape_callback(|name| match name.ends_with(".html") {
            true => AutoEscape::Html,
            false => AutoEscape::None,
        });
        environment.set_formatter(print::format);
        functions::install(&mut environment);
        Self {
            environment,
            count: 0,
            needs: Needs::default(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub(super) fn text(&mut self, source: &str, span: &Range<usize>) -> Result<Text, Invalid> {
        self.compile(source, "txt", span)
    }

    pub(super) fn html(&mut self, source: &str, span: &Range<usize>) -> Result<Text, Invalid> {
        self.compile(source, "html", span)
    }

    /// `None` for any other kind of string.
    pub(super) fn expression(
        &mut self,
        source: &str,
        span: &Range<usize>,
    ) -> Result<Option<Expression>, Invalid> {
        let Some(inner) = check::lone_expression(source) else {
            return Ok(None);
        };
        // First as written, so that an error speaks of that.
        let name = self.add(source.to_owned(), "txt", span)?;
        let path = self
            .environment
            .get_template(&name)
            .ok()
            .and_then(|template| check::path(&template));
        self.environment.remove_template(&name);
        let name = self.add(format!("{{% set {RESULT} = ({inner}) %}}"), "txt", span)?;
        Ok(Some(Expression { name, path }))
    }

    pub(super) fn run(&self, data: Json) -> Run<'_> {
        Run {
            environment: &self.environment,
            data,
            context: OnceCell::new(),
            spent: 0,
        }
    }

    fn compile(&mut self, source: &str, kind: &str, span: &Range<usize>) -> Result<Text, Invalid> {
        match check::has_tag(source) {
            true => self.add(source.to_owned(), kind, span).map(Text::Template),
            false => Ok(Text::Fixed(source.to_owned())),
        }
    }

    fn add(&mut self, source: String, kind: &str, span: &Range<usize>) -> Result<String, Invalid> {
        let bad = |error| Invalid::new(span.clone(), format!("bad template: {}", describe(&error)));
        self.count += 1;
        let name = format!("{}.{kind}", self.count);
        check::size(&source, span)?;
        self.environment
            .add_template_owned(name.clone(), source)
            .map_err(bad)?;
        let template = self.environment.get_template(&name).map_err(bad)?;
        check::names(&self.environment, &template, span, &mut self.needs)?;
        Ok(name)
    }
}

/// The filling in of one response.
pub(super) struct Run<'a> {
    environment: &'a Environment<'static>,
    data: Json,
    context: OnceCell<Value>,
    spent: u64,
}

impl Run<'_> {
    pub(super) fn text(&mut self, text: &Text, max_bytes: usize) -> Result<String, String> {
        match text {
            Text::Fixed(text) => Ok(text.clone()),
            Text::Template(name) => {
                let mut output = Output::new(max_bytes);
                output.push(&self.evaluate(name)?.0)?;
                Ok(output.text)
            }
        }
    }

    pub(super) fn write_json(
        &mut self,
        expression: &Expression,
        output: &mut Output,
    ) -> Result<(), String> {
        let found = (expression.path.as_ref()).and_then(|path| {
            path.iter()
                .try_fold(&self.data, |json, step| data::step(json, step))
        });
        match found {
            Some(json) => output.push(&json.to_string()),
            None => output.json(&self.evaluate(&expression.name)?.1),
        }
    }

    /// What the template printed, and what it left as its result.
    fn evaluate(&mut self, name: &str) -> Result<(String, Value), String> {
        let context = self.context.get_or_init(|| data::context(&self.data));
        let done = (self.environment.get_template(name))
            .and_then(|template| template.render_captured(context.clone()))
            .map_err(|error| describe(&error))?;
        // The engine's own count starts afresh with each template.
        self.spent += done.state().fuel_levels().map_or(0, |(spent, _)| spent);
        if self.spent > FUEL {
            return Err(describe(&ErrorKind::OutOfFuel.into()));
        }
        let result = done.state().lookup(RESULT).unwrap_or_default();
        Ok((done.into_output(), result))
    }
}

fn describe(error: &Error) -> String {
    let what = match (error.kind(), error.detail()) {
        (ErrorKind::OutOfFuel, _) => format!("more work than the limit of {FUEL} steps"),
        (_, Some(detail)) => detail.to_owned(),
        (kind, None) => kind.to_string(),
    };
    match error.line() {
        Some(line @ 2..) => format!("{what}, in line {line} of the template"),
        _ => what,
    }
}

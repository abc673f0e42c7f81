//! Compiles and renders Jinja templates, with a limit on their work.

use std::cell::OnceCell;
use std::sync::Arc;

use minijinja::syntax::SyntaxConfig;
use minijinja::{Environment, UndefinedBehavior, Value};

use super::check::{self, Requirements};
use super::error::{CompileError, EngineError, TemplateError};
use super::escape::Format;
use super::lexer::{self, Tag};
use super::print::{self, Output};
use super::tokens::TokenSigner;
use super::{constants, functions, variables};
use crate::json::Json;

/// The limit on one response's work. One unit of fuel is one instruction, or about 64 bytes.
pub(super) const MAX_FUEL: u64 = 1_000_000;
/// The variable that an [`Expression`]'s value is assigned to.
const RESULT: &str = "_result";

/// The templates of one response. It has no loader, so they cannot read files.
#[derive(Debug)]
pub(super) struct Engine {
    environment: Environment<'static>,
    count: usize,
    pub(super) requirements: Requirements,
    pub(super) constant_failure: Option<String>,
}

/// A string in the stub, which may have no tags.
#[derive(Debug)]
pub(super) enum Text {
    Literal(String),
    /// The name of a template in the engine.
    Template(String, Format),
}

/// A string that is one `{{ expression }}` and nothing else.
#[derive(Debug)]
pub(super) struct Expression {
    name: String,
    /// Its keys, if it is only a look-up. The value can then be copied with its original spelling.
    path: Option<Vec<String>>,
}

impl Engine {
    pub(super) fn new() -> Self {
        let mut environment = Environment::new();
        let syntax = SyntaxConfig::builder().keep_trailing_newline(true).build();
        environment.set_syntax(syntax.unwrap_or_default());
        environment.set_fuel(Some(MAX_FUEL));
        environment.set_undefined_behavior(UndefinedBehavior::Chainable);
        environment.set_auto_escape_callback(Format::auto_escape);
        environment.set_formatter(print::format);
        functions::install(&mut environment);
        Self {
            environment,
            count: 0,
            requirements: Requirements::default(),
            constant_failure: None,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub(super) fn text(&mut self, source: &str) -> Result<Text, CompileError> {
        self.compile(source, Format::Text)
    }

    /// `None` unless `source` is exactly one `{{ expression }}`.
    pub(super) fn expression(&mut self, source: &str) -> Result<Option<Expression>, CompileError> {
        let Some(inner) = source.strip_prefix("{{").and_then(|s| s.strip_suffix("}}")) else {
            return Ok(None);
        };
        let tags = lexer::tags(source)?;
        let [tag] = &tags[..] else { return Ok(None) };
        if tag.end != source.len() {
            return Ok(None);
        }
        // It is checked as written, so that an error does not mention the `set` below.
        self.check(source, &tags)?;
        let inner = inner.strip_prefix(['-', '+']).unwrap_or(inner);
        let inner = inner.strip_suffix(['-', '+']).unwrap_or(inner);
        Ok(Some(Expression {
            name: self.add(format!("{{% set {RESULT} = ({inner}) %}}"), Format::Text)?,
            path: check::lookup_path(&self.environment, &tag.tokens),
        }))
    }

    pub(super) fn renderer(&self, variables: Json, signer: Arc<dyn TokenSigner>) -> Renderer<'_> {
        Renderer {
            environment: &self.environment,
            variables,
            signer,
            context: OnceCell::new(),
            fuel_used: 0,
        }
    }

    pub(super) fn compile(&mut self, source: &str, format: Format) -> Result<Text, CompileError> {
        if !lexer::has_tag(source) {
            return Ok(Text::Literal(source.to_owned()));
        }
        let tags = lexer::tags(source)?;
        self.check(source, &tags)?;
        format.check_statements(&tags)?;
        let name = self.add(with_guarded_cycles(source, &tags), format)?;
        Ok(Text::Template(name, format))
    }

    fn check(&mut self, source: &str, tags: &[Tag]) -> Result<(), CompileError> {
        check::elif_count(tags)?;
        // The checks after this one rely on valid syntax.
        (self.environment.template_from_str(source)).map_err(EngineError::from)?;
        check::optional_syntax(source, tags)?;
        check::names(&self.environment, tags, &mut self.requirements)?;
        if self.constant_failure.is_none() {
            self.constant_failure = constants::first_failure(&self.environment, tags);
        }
        Ok(())
    }

    /// Returns the template's name. Its extension decides whether values are escaped.
    fn add(&mut self, source: String, format: Format) -> Result<String, CompileError> {
        self.count += 1;
        let name = format!("{}.{}", self.count, format.extension());
        (self.environment.add_template_owned(name.clone(), source)).map_err(EngineError::from)?;
        Ok(name)
    }
}

/// Turns `.cycle(*values)` into `.cycle(*_cycle_values(*values))`.
fn with_guarded_cycles(source: &str, tags: &[Tag]) -> String {
    let opening = format!("*{}(", functions::CYCLE_GUARD);
    let calls = tags.iter().flat_map(|tag| &tag.cycle_arguments);
    let mut insertions: Vec<_> = calls
        .flat_map(|call| [(call.start, &*opening), (call.end, ")")])
        .collect();
    insertions.sort_by_key(|(at, _)| *at);
    let (mut guarded, mut copied) = (String::new(), 0);
    for (at, text) in insertions {
        guarded.extend([&source[copied..at], text]);
        copied = at;
    }
    guarded + &source[copied..]
}

/// Renders the templates of one response, which share one limit on fuel.
pub(super) struct Renderer<'a> {
    environment: &'a Environment<'static>,
    variables: Json,
    signer: Arc<dyn TokenSigner>,
    /// The variables as minijinja's values. A plain look-up does not need them.
    context: OnceCell<Value>,
    fuel_used: u64,
}

impl Renderer<'_> {
    pub(super) fn text(&mut self, text: &Text, max_bytes: usize) -> Result<String, TemplateError> {
        match text {
            Text::Literal(text) => Ok(text.clone()),
            Text::Template(name, format) => {
                let mut output = Output::new(max_bytes);
                format.finish(&self.evaluate(name)?.0, &mut output)?;
                Ok(output.text)
            }
        }
    }

    pub(super) fn write_json(
        &mut self,
        expression: &Expression,
        output: &mut Output,
    ) -> Result<(), TemplateError> {
        let found = (expression.path.as_ref()).and_then(|path| {
            path.iter()
                .try_fold(&self.variables, |json, key| variables::child(json, key))
        });
        match found {
            Some(json) => output.push(&json.to_string()),
            None => output.push_json(&self.evaluate(&expression.name)?.1),
        }
    }

    /// The template's output, and the value that it assigned to [`RESULT`].
    fn evaluate(&mut self, name: &str) -> Result<(String, Value), EngineError> {
        let context = self
            .context
            .get_or_init(|| variables::to_context(&self.variables, self.signer.clone()));
        let rendered = (self.environment.get_template(name)?).render_captured(context.clone())?;
        // minijinja gives each template the full amount of fuel, so the total is checked here.
        self.fuel_used += rendered.state().fuel_levels().map_or(0, |(used, _)| used);
        if self.fuel_used > MAX_FUEL {
            return Err(EngineError::OutOfFuel { line: None });
        }
        let result = rendered.state().lookup(RESULT).unwrap_or_default();
        Ok((rendered.into_output(), result))
    }
}

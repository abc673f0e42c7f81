//! `--verbose`: writes the proxy's `tracing` events to the log.
//!
//! tracing-subscriber's own formatter is not used, because the lines must fit the log's two formats,
//! and it does not escape a line break in a value.

use std::fmt::{self, Write};

use mock_asap_proxy::log::Line;
use serde_json::{Map, Value, json};
use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id};
use tracing::subscriber::SetGlobalDefaultError;
use tracing::{Event, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use crate::args::LogFormat;
use crate::logger::Logger;

pub(crate) fn start(logger: Logger, format: LogFormat) -> Result<(), SetGlobalDefaultError> {
    let layer = VerboseLayer { logger, format };
    tracing::subscriber::set_global_default(tracing_subscriber::registry().with(layer))
}

struct VerboseLayer {
    logger: Logger,
    format: LogFormat,
}

/// An event's or a span's fields, in order.
#[derive(Default)]
struct Fields(Vec<(&'static str, Value)>);

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for VerboseLayer {
    /// Other crates' events are left out. Those of `h2` can show headers, and so credentials.
    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, S>) -> bool {
        metadata.target().starts_with("mock_asap")
    }

    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        let mut fields = Fields::default();
        attributes.record(&mut fields);
        // A span is shown as its name and its first field: `connection 3`.
        if let (Some(span), Some((_, value))) = (context.span(id), fields.0.into_iter().next()) {
            span.extensions_mut().insert(value);
        }
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let spans = context
            .event_scope(event)
            .into_iter()
            .flat_map(|scope| scope.from_root());
        let spans =
            spans.filter_map(|span| Some((span.name(), span.extensions().get::<Value>()?.clone())));
        let (spans, mut fields) = (Fields(spans.collect()), Fields::default());
        event.record(&mut fields);
        let message = fields
            .0
            .extract_if(.., |(name, _)| *name == "message")
            .next();
        let message = message.map(|(_, value)| value).unwrap_or_default();
        match self.format {
            LogFormat::Text => self.logger.text(text_line(&spans, &message, &fields)),
            LogFormat::Json => self.logger.send(json_line(spans, message, fields)),
        }
    }
}

/// `debug: connection 3 request 1: matched stub 2  earlier_hits=0`
fn text_line(spans: &Fields, message: &Value, fields: &Fields) -> String {
    let plain = |value: &Value| {
        value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned)
    };
    let mut line = String::from("debug:");
    for (name, value) in &spans.0 {
        let _ = write!(line, " {name} {}", plain(value));
    }
    let separator = if spans.0.is_empty() { "" } else { ":" };
    let _ = write!(line, "{separator} {} ", plain(message));
    for (name, value) in &fields.0 {
        let _ = write!(line, " {name}={}", plain(value));
    }
    // This escapes control characters, as in every other line of the log.
    Line::Note(&line.trim_end()).to_string()
}

fn json_line(spans: Fields, message: Value, fields: Fields) -> String {
    let to_object = |fields: Fields| -> Map<_, _> {
        fields
            .0
            .into_iter()
            .map(|(name, value)| (name.to_owned(), value))
            .collect()
    };
    let mut line = json!({ "level": "debug", "message": message, "fields": to_object(fields) });
    for (name, value) in spans.0 {
        line[name] = value;
    }
    line.to_string()
}

impl Visit for Fields {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.0.push((field.name(), format!("{value:?}").into()));
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.0.push((field.name(), value.into()));
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        self.0.push((field.name(), value.into()));
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.0.push((field.name(), value.into()));
    }
}

use super::Respond;
use crate::document::{Document, Field};

/// Sends these responses in turn, one for each request, and then repeats the last. A method that is
/// chained on the sequence applies to each of them.
///
/// ```
/// # use mock_asap::respond;
/// let flaky = respond::sequence([respond::status(503), respond::text("ok")]).header("x-api", "2");
/// ```
pub fn sequence(steps: impl IntoIterator<Item = Respond>) -> Respond {
    let mut sequence = Respond {
        document: Document::default(),
        closures: Vec::new(),
        stream: None,
    };
    let steps: Vec<_> = steps.into_iter().map(|step| sequence.nest(step)).collect();
    sequence.document = steps.into_document();
    sequence
}

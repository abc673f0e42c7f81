use crate::document::{Document, Field};
use crate::event::Event;
use crate::message::Message;

/// What a stream or a socket sends: text, an [`Event`], a [`Message`], or an array or a `Vec` of
/// them. Plain text is an event's data, or a text message.
#[derive(Clone, Debug)]
#[must_use]
pub struct Script(pub(crate) Vec<Document>);

impl From<Event> for Script {
    fn from(event: Event) -> Self {
        Self(vec![event.0])
    }
}

impl From<Message> for Script {
    fn from(message: Message) -> Self {
        Self(vec![message.0])
    }
}

impl From<String> for Script {
    fn from(text: String) -> Self {
        Self(vec![text.into_document()])
    }
}

impl From<&String> for Script {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl From<&str> for Script {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl<T: Into<Script>> From<Vec<T>> for Script {
    fn from(parts: Vec<T>) -> Self {
        Self(parts.into_iter().flat_map(|part| part.into().0).collect())
    }
}

impl<T: Into<Script>, const N: usize> From<[T; N]> for Script {
    fn from(parts: [T; N]) -> Self {
        Vec::from(parts).into()
    }
}

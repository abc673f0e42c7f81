//! A request's body as XML, whatever its content type says.

use super::Request;
use crate::utf8_or_latin1;
use crate::xml::{self, Prefixes, Xml, XmlError};

/// A start is read again as it grows, and what is not XML shows that early.
const MAX_START_BYTES: usize = 64 * 1024;

#[derive(Debug)]
pub(crate) enum XmlBody {
    Whole(Xml),
    /// See [`Xml::parse_start`].
    Start(Xml),
    /// It is not XML, whatever follows.
    Invalid(XmlError),
}

impl Request<'_> {
    pub(crate) fn xml(&self) -> &XmlBody {
        (self.decoded.xml).get_or_init(|| self.read_xml().unwrap_or_else(XmlBody::Invalid))
    }

    fn read_xml(&self) -> Result<XmlBody, XmlError> {
        if self.is_grpc_stream() {
            return Err(XmlError::no_markup());
        }
        let body = self.body.unwrap_or_default();
        let content_type = utf8_or_latin1(self.content_type());
        if self.is_body_whole {
            let text = xml::decode(body, &content_type, true)?;
            return Xml::parse(&text, &Prefixes::default()).map(XmlBody::Whole);
        }
        let start = &body[..body.len().min(MAX_START_BYTES)];
        Xml::parse_start(&xml::decode(start, &content_type, false)?).map(XmlBody::Start)
    }
}

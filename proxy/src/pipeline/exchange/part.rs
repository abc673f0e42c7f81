//! An exchange for a part of a GraphQL batch. The batch's exchange reports for it.

use http::HeaderValue;
use http::header::{CONTENT_LENGTH, CONTENT_TYPE, EXPECT};
use mock_asap_rules::Charset;

use super::{Exchange, Phase};
use crate::body::{self, Body};
use crate::headers;
use crate::pipeline::matched::Match;
use crate::protocol::client_request::ClientRequest;

impl Exchange {
    /// The same request, with this JSON as its body.
    pub(in crate::pipeline) fn part(&self, json: String) -> Box<Self> {
        let mut head = self.head().clone();
        let headers = &mut head.headers;
        headers::remove_body_descriptions(headers);
        headers::remove_where(headers, |name| name == EXPECT);
        headers::replace(headers, &CONTENT_LENGTH, &[json.len().into()]);
        if Charset::of(headers).is_some() {
            headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
        }
        // Its response has to be read.
        body::restrict_accept_encoding(headers);

        let request = ClientRequest::new(head, self.request.target().clone(), Body::whole(json));
        let (connection, interim) = (self.connection.clone(), self.interim.clone());
        let mut part = Self::new(connection, self.scope().clone(), request, interim);
        (part.epoch, part.is_part) = (self.epoch.clone(), true);
        part
    }

    pub(in crate::pipeline) fn is_part(&self) -> bool {
        self.is_part
    }

    /// What `add_to_journal` is to a request, once `batch` is in the journal.
    pub(in crate::pipeline) fn share_entry(&mut self, batch: &Self, matched: &Match) {
        self.entry = batch.entry.clone();
        self.phase = Phase::Responding {
            outcome: matched.outcome(),
            stub: None,
        };
    }
}

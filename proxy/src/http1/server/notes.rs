//! What the code under hyper and the code above it tell each other.

use std::sync::Arc;
use std::task::Waker;

use bytes::Bytes;
use http::{HeaderMap, StatusCode};
use parking_lot::{Mutex, MutexGuard};

use super::crowd::Crowd;
use crate::http1::{OriginalHead, Takeover, head};

const MOST_INTERIM_BYTES: usize = 64 * 1024;

/// Those of one client's connection.
#[derive(Clone, Default)]
pub(crate) struct Notes(Arc<Mutex<State>>);

#[derive(Default)]
pub(super) struct State {
    /// The last head that was read, as it was sent.
    pub(super) received_head: Vec<u8>,
    /// Its fields, if hyper was not given them all.
    pub(super) crowd: Option<Crowd>,
    /// How hyper frames the body after that head: `Some(None)` for chunks.
    pub(super) body_length: Option<Option<u64>>,
    /// The end of that body is yet to be read.
    pub(super) is_uploading: bool,
    pub(super) progress: Progress,
    /// hyper is about to write a response's head, which may have come from a server.
    pub(super) head_due: Option<Option<OriginalHead>>,
    /// To put after the last chunk, which hyper is about to write.
    pub(super) trailers: Option<HeaderMap>,
    pub(super) takeover: Option<Takeover>,
    /// The response's body has neither a length nor chunks.
    pub(super) ends_by_closing: bool,
    pub(super) interim: Vec<u8>,
    /// Woken by the next flush.
    pub(super) awaits_flush: Option<Waker>,
    /// Woken when there is an interim response to write.
    pub(super) writer: Option<Waker>,
}

/// How far the response has come.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Progress {
    /// The last one has left.
    #[default]
    Idle,
    /// hyper has a head to parse. If it writes now, it is refusing that head.
    Parsing,
    Open,
    /// hyper has all of the response, or all that there will be.
    Buffered,
}

impl Notes {
    pub(super) fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock()
    }

    /// The head of the request that is being answered.
    pub(crate) fn original_head(&self) -> OriginalHead {
        OriginalHead(Bytes::copy_from_slice(&self.lock().received_head))
    }

    /// Sends a 1xx response ahead of the final one.
    pub(crate) fn send_interim(&self, status: StatusCode, headers: &HeaderMap) {
        let mut state = self.lock();
        if state.interim.len() < MOST_INTERIM_BYTES {
            state
                .interim
                .extend(head::encode_response_head(status, headers));
        }
        if let Some(writer) = state.writer.take() {
            writer.wake();
        }
    }
}

//! An edit that test code makes.

use std::sync::Arc;

use bytes::Bytes;
use mock_asap_rules::json::EditError;

use crate::config::Limits;
use crate::error::ProxyError;
use crate::pipeline::Exchange;
use crate::pipeline::plan::Plan;
use crate::side::Side;
use crate::stubs::callback::{Callback, CallbackError, EditTask, RequestSnapshot, catch_panic};

pub(super) struct CallbackEdit<'a> {
    name: &'a str,
    callback: Option<Arc<dyn Callback>>,
    request: Box<RequestSnapshot>,
}

impl<'a> CallbackEdit<'a> {
    pub(super) fn new(exchange: &Exchange, plan: &Plan<'_>, name: &'a str) -> Self {
        let request = RequestSnapshot::new(exchange.request(), &plan.stub.when, exchange.limits());
        Self {
            name,
            callback: plan.find_callback(exchange, name),
            request: Box::new(request),
        }
    }

    /// The outer error is the callback's failure, and the inner one is the JSON's.
    pub(super) async fn apply(
        &self,
        plan: &Plan<'_>,
        side: Side,
        json: Bytes,
        limits: &Limits,
    ) -> Result<Result<Vec<u8>, EditError>, ProxyError> {
        let edited = match &self.callback {
            None => Err(CallbackError::NoPeer),
            Some(callback) => {
                let task = EditTask {
                    side,
                    json,
                    request: &self.request,
                    limits,
                };
                let editing = catch_panic(|| callback.edit(self.name, task));
                plan.while_stub_is_active(editing).await?
            }
        };
        match edited {
            Ok(edited) => Ok(Ok(edited)),
            Err(CallbackError::Json(error)) => Ok(Err(error)),
            Err(error) => Err(error.into_proxy_error(&plan.describe_callback(self.name), limits)),
        }
    }
}

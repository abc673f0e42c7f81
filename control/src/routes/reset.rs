//! Back to pure pass-through, or to the rule files.

use crate::call::Call;
use crate::problem::Problem;
use crate::reply::{self, Reply};

pub(super) async fn reset(call: Call) -> Reply {
    let keep_files = match call.parameter("keep").as_deref() {
        None => false,
        Some("files") => true,
        Some(other) => {
            return Err(Problem::bad_request(format!(
                "keep takes \"files\", not {other:?}"
            )));
        }
    };
    call.blocking(move |call| {
        call.scope.reset(keep_files);
        Ok(reply::no_content())
    })
    .await
}

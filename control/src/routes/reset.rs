//! Resets a scope to having no stubs, or only those of the rule files.

use crate::api_request::ApiRequest;
use crate::error::ApiError;
use crate::response::{self, ApiResult};

pub(super) async fn reset(request: ApiRequest) -> ApiResult {
    let keep_files = match request.query_parameter("keep").as_deref() {
        None => false,
        Some("files") => true,
        Some(other) => {
            return Err(ApiError::bad_request(format!(
                "keep takes \"files\", not {other:?}"
            )));
        }
    };
    request
        .run_blocking(move |request| {
            request.scope.reset(keep_files);
            Ok(response::no_content())
        })
        .await
}

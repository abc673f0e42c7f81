//! Back to pure pass-through, or to the rule files.

use mock_asap_proxy::FileAccess;

use crate::call::Call;
use crate::problem::Problem;
use crate::reply::{self, Reply};

pub(super) async fn reset(call: Call) -> Reply {
    call.blocking(|call| {
        match call.query(["keep"])? {
            [None] => _ = call.proxy.table.replace(Vec::new(), &FileAccess::Anywhere),
            [Some(keep)] if keep == "files" => call.proxy.table.return_to_files(),
            [Some(other)] => {
                return Err(Problem::bad_request(format!(
                    "keep takes \"files\", not {other:?}"
                )));
            }
        }
        Ok(reply::no_content())
    })
    .await
}

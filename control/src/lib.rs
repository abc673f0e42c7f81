//! The HTTP control API of mock-asap: a tower service that is handed to the proxy.
//!
//! This crate is a part of `mock-asap` and has no stable API of its own.

mod call;
mod callbacks;
mod explanation;
mod guard;
mod problem;
mod reply;
mod routes;

use std::convert::Infallible;
use std::path::PathBuf;
use std::sync::Arc;

use http::{Request, Response};
use mock_asap_proxy::body::Body;
use mock_asap_proxy::{ControlService, FileAccess};
use mock_asap_rules::Origin;

use self::call::Call;
pub use self::explanation::{Explained, Subject};
use self::problem::Problem;

/// Who may use the control API, and for what.
pub struct Settings {
    /// The bearer token that requests must carry, if any.
    pub token: Option<String>,
    /// Web pages that may use it besides its own.
    pub allowed_origins: Vec<Origin>,
    /// What the stubs that it adds may read.
    pub files: FileAccess,
    /// The folder that their relative paths start from.
    pub base_dir: PathBuf,
}

/// The control API.
pub fn service(settings: Settings) -> ControlService {
    let settings = Arc::new(settings);
    ControlService::new(tower::service_fn(move |request| {
        answer(settings.clone(), request)
    }))
}

async fn answer(
    settings: Arc<Settings>,
    request: Request<Body>,
) -> Result<Response<Body>, Infallible> {
    let page = match guard::check_page(&settings, request.headers()) {
        Ok(page) => page,
        Err(problem) => return Ok(problem.into_response()),
    };
    let mut response = match &page {
        Some(_) if guard::is_preflight(&request) => reply::no_content(),
        _ => dispatch(settings, request)
            .await
            .unwrap_or_else(Problem::into_response),
    };
    if let Some(page) = page {
        guard::let_page_read(page, response.headers_mut());
    }
    Ok(response)
}

async fn dispatch(settings: Arc<Settings>, request: Request<Body>) -> reply::Reply {
    let found = routes::find(request.method(), request.uri().path());
    if !found.as_ref().is_ok_and(|found| found.route.is_open) {
        guard::check_token(&settings, request.headers())?;
    }
    let found = found?;
    let query = request.uri().query().unwrap_or_default();
    found.route.check_query(query)?;
    (found.route.handler)(Call::new(settings, request, found)?).await
}

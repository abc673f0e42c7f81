//! The HTTP control API of mock-asap: a tower service that is handed to the proxy.
//!
//! This crate is a part of `mock-asap` and has no stable API of its own.

mod api_request;
mod callbacks;
mod error;

mod guard;
mod response;
mod routes;

use std::convert::Infallible;
use std::path::PathBuf;
use std::sync::Arc;

use http::{Request, Response};
use mock_asap_proxy::body::Body;
use mock_asap_proxy::{ControlService, FileAccess};
use mock_asap_rules::Origin;

use self::api_request::ApiRequest;
use self::error::ApiError;

/// Who may use the control API, and for what.
pub struct Settings {
    /// The bearer token that requests must carry, if any.
    pub token: Option<String>,
    /// The origins of the web pages that may use it, besides the inspector.
    pub allowed_origins: Vec<Origin>,
    /// The files that stubs added through it may read.
    pub files: FileAccess,
    /// The folder that those stubs' relative paths start from.
    pub base_dir: PathBuf,
}

/// The control API.
pub fn service(settings: Settings) -> ControlService {
    let settings = Arc::new(settings);
    ControlService::new(tower::service_fn(move |request| {
        handle(settings.clone(), request)
    }))
}

async fn handle(
    settings: Arc<Settings>,
    request: Request<Body>,
) -> Result<Response<Body>, Infallible> {
    let cors_origin = match guard::check_origin(&settings, request.headers()) {
        Ok(cors_origin) => cors_origin,
        Err(error) => return Ok(error.into_response()),
    };
    let mut response = match &cors_origin {
        Some(_) if guard::is_preflight(&request) => response::no_content(),
        _ => dispatch(settings, request)
            .await
            .unwrap_or_else(ApiError::into_response),
    };
    if let Some(cors_origin) = cors_origin {
        guard::add_cors_headers(cors_origin, response.headers_mut());
    }
    Ok(response)
}

async fn dispatch(settings: Arc<Settings>, request: Request<Body>) -> response::ApiResult {
    let matched = routes::find(request.method(), request.uri().path());
    if !matched
        .as_ref()
        .is_ok_and(|matched| matched.route.is_public)
    {
        guard::check_token(&settings, request.headers())?;
    }
    let matched = matched?;
    let query = request.uri().query().unwrap_or_default();
    matched.route.check_query(query)?;
    (matched.route.handler)(ApiRequest::new(settings, request, matched)?).await
}

//! The route table. It is small enough to need no framework, and a 404 can list it.
//!
//! A new route needs a line here and an entry in `routes/openapi.yaml`.

mod about;
mod explain;
mod har;
mod inspector;
mod openapi;
mod push;
mod release;
mod requests;
mod reset;
mod scopes;
mod state;
mod stubs;
mod verify;

use std::pin::Pin;

use http::header::ALLOW;
use http::{Method, StatusCode};
use mock_asap_proxy::CONTROL_PREFIX;

use crate::api_request::ApiRequest;
use crate::callbacks;
use crate::error::ApiError;
use crate::response::ApiResult;

pub(crate) struct Route {
    method: &'static str,
    path: &'static str,
    /// The query parameters that it accepts.
    parameters: &'static [&'static str],
    /// Needs no token.
    pub(crate) is_public: bool,
    pub(crate) handler: Handler,
}

type Handler = fn(ApiRequest) -> Pin<Box<dyn Future<Output = ApiResult> + Send>>;

static ROUTES: &[Route] = &[
    route("GET", "/", |_| Box::pin(inspector::page())).public(),
    route("GET", "/inspector/{id}", |request| {
        Box::pin(inspector::file(request))
    })
    .public(),
    route("GET", "/health", |_| Box::pin(about::health())).public(),
    route("GET", "/ca.pem", |request| Box::pin(about::ca(request))).public(),
    route("GET", "/ca.crt", |request| {
        Box::pin(about::ca_for_phones(request))
    })
    .public(),
    route("GET", "/openapi.json", |request| {
        Box::pin(openapi::describe(request))
    }),
    route("GET", "/stubs", |request| Box::pin(stubs::list(request))),
    route("POST", "/stubs", |request| Box::pin(stubs::add(request))),
    route("PUT", "/stubs", |request| Box::pin(stubs::replace(request))),
    route("DELETE", "/stubs/{id}", |request| {
        Box::pin(stubs::remove(request))
    }),
    route("POST", "/stubs/{id}/release", |request| {
        Box::pin(release::release(request))
    }),
    route("POST", "/stubs/{id}/push", |request| {
        Box::pin(push::push(request))
    }),
    route("GET", "/state", |request| Box::pin(state::get(request))),
    route("PUT", "/state", |request| Box::pin(state::replace(request))),
    route("POST", "/reset", |request| Box::pin(reset::reset(request))).with_query(&["keep"]),
    route("GET", "/requests", |request| {
        Box::pin(requests::list(request))
    })
    .with_query(&["stub", "brief"]),
    route("GET", "/requests/{id}", |request| {
        Box::pin(requests::one(request))
    }),
    route("GET", "/events", |request| {
        Box::pin(requests::events(request))
    })
    .with_query(&["updates", "brief"]),
    route("GET", "/har", |request| Box::pin(har::export(request))),
    route("POST", "/verify", |request| {
        Box::pin(verify::verify(request))
    }),
    route("POST", "/explain", |request| {
        Box::pin(explain::explain(request))
    }),
    route("GET", "/callbacks", |request| {
        Box::pin(callbacks::open(request))
    }),
    route("GET", "/scopes", |request| Box::pin(scopes::list(request))),
    route("POST", "/scopes", |request| {
        Box::pin(scopes::create(request))
    }),
    route("DELETE", "/scopes/{id}", |request| {
        Box::pin(scopes::end(request))
    }),
];

const fn route(method: &'static str, path: &'static str, handler: Handler) -> Route {
    Route {
        method,
        path,
        parameters: &[],
        is_public: false,
        handler,
    }
}

/// A request's route, and the ids in its path.
pub(crate) struct RouteMatch {
    pub(crate) route: &'static Route,
    /// The id in a `/scopes/{id}` before the route's own path.
    pub(crate) scope: Option<String>,
    /// The value of `{id}` in the route's path.
    pub(crate) id: String,
}

pub(crate) fn find(method: &Method, full_path: &str) -> Result<RouteMatch, ApiError> {
    let path = full_path.strip_prefix(CONTROL_PREFIX).unwrap_or(full_path);
    let (scope, path) = match path
        .strip_prefix("/scopes/")
        .and_then(|rest| Some(rest.split_at(rest.find('/')?)))
    {
        Some((scope, rest)) if rest != "/" || method != Method::DELETE => {
            (Some(scope.to_owned()), rest)
        }
        _ => (None, path),
    };
    let path = path.trim_end_matches('/');
    let route_method = if method == Method::HEAD {
        "GET"
    } else {
        method.as_str()
    };
    let mut allowed = Vec::new();
    for route in ROUTES {
        match route.match_path(path) {
            Some(id) if route.method == route_method => {
                return Ok(RouteMatch {
                    route,
                    scope,
                    id: id.to_owned(),
                });
            }
            Some(_) => allowed.push(route.method),
            None => {}
        }
    }
    if allowed.is_empty() {
        let routes: Vec<_> = ROUTES
            .iter()
            .map(|route| format!("{} {CONTROL_PREFIX}{}", route.method, route.path))
            .collect();
        return Err(
            ApiError::not_found(format!("the control API has no route {full_path}"))
                .with("routes", routes),
        );
    }
    let allowed = allowed.join(", ");
    Err(ApiError::new(
        StatusCode::METHOD_NOT_ALLOWED,
        format!("{full_path} takes {allowed}, not {method}"),
    )
    .with_header(ALLOW, &allowed))
}

impl Route {
    const fn public(mut self) -> Self {
        self.is_public = true;
        self
    }

    const fn with_query(mut self, parameters: &'static [&'static str]) -> Self {
        self.parameters = parameters;
        self
    }

    /// Rejects an unknown query parameter, so that a typo is not silently ignored. Public routes
    /// are exempt, because browsers and health probes add parameters of their own.
    pub(crate) fn check_query(&self, query: &str) -> Result<(), ApiError> {
        let mut names = form_urlencoded::parse(query.as_bytes()).map(|(name, _)| name);
        match names.find(|name| !self.is_public && !self.parameters.contains(&&**name)) {
            None => Ok(()),
            Some(name) => Err(ApiError::bad_request(format!(
                "unknown query parameter {name:?}; this route takes {}",
                match self.parameters {
                    [] => "none".into(),
                    known => known.join(", "),
                }
            ))),
        }
    }

    /// If `path` matches this route, returns the value of its `{id}`, which is empty if it has
    /// none.
    fn match_path<'a>(&self, path: &'a str) -> Option<&'a str> {
        match self.path.split_once("{id}") {
            None => (path == self.path.trim_end_matches('/')).then_some(""),
            Some((before, after)) => path
                .strip_prefix(before)?
                .strip_suffix(after)
                .filter(|id| !id.is_empty() && !id.contains('/')),
        }
    }
}

//! The routes, as a table: few enough to need no framework, and there to be listed.
//!
//! A new route takes a line here and an entry in `routes/openapi.yaml`.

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

use crate::call::Call;
use crate::callbacks;
use crate::problem::Problem;
use crate::reply::Reply;

pub(crate) struct Route {
    method: &'static str,
    path: &'static str,
    /// What its query may have.
    parameters: &'static [&'static str],
    /// Needs no token.
    pub(crate) is_open: bool,
    pub(crate) handler: Handler,
}

type Handler = fn(Call) -> Pin<Box<dyn Future<Output = Reply> + Send>>;

static ROUTES: &[Route] = &[
    route("GET", "/", |_| Box::pin(inspector::page())).open(),
    route("GET", "/inspector/{id}", |call| {
        Box::pin(inspector::file(call))
    })
    .open(),
    route("GET", "/health", |_| Box::pin(about::health())).open(),
    route("GET", "/ca.pem", |call| Box::pin(about::ca(call))).open(),
    route("GET", "/openapi.json", |call| {
        Box::pin(openapi::describe(call))
    }),
    route("GET", "/stubs", |call| Box::pin(stubs::list(call))),
    route("POST", "/stubs", |call| Box::pin(stubs::add(call))),
    route("PUT", "/stubs", |call| Box::pin(stubs::replace(call))),
    route("DELETE", "/stubs/{id}", |call| {
        Box::pin(stubs::remove(call))
    }),
    route("POST", "/stubs/{id}/release", |call| {
        Box::pin(release::release(call))
    }),
    route("POST", "/stubs/{id}/push", |call| {
        Box::pin(push::push(call))
    }),
    route("GET", "/state", |call| Box::pin(state::get(call))),
    route("PUT", "/state", |call| Box::pin(state::replace(call))),
    route("POST", "/reset", |call| Box::pin(reset::reset(call))).takes(&["keep"]),
    route("GET", "/requests", |call| Box::pin(requests::list(call))).takes(&["stub", "brief"]),
    route("GET", "/requests/{id}", |call| {
        Box::pin(requests::one(call))
    }),
    route("GET", "/events", |call| Box::pin(requests::events(call))).takes(&["updates", "brief"]),
    route("GET", "/har", |call| Box::pin(har::export(call))),
    route("POST", "/verify", |call| Box::pin(verify::verify(call))),
    route("POST", "/explain", |call| Box::pin(explain::explain(call))),
    route("GET", "/callbacks", |call| Box::pin(callbacks::open(call))),
    route("GET", "/scopes", |call| Box::pin(scopes::list(call))),
    route("POST", "/scopes", |call| Box::pin(scopes::create(call))),
    route("DELETE", "/scopes/{id}", |call| Box::pin(scopes::end(call))),
];

const fn route(method: &'static str, path: &'static str, handler: Handler) -> Route {
    Route {
        method,
        path,
        parameters: &[],
        is_open: false,
        handler,
    }
}

/// A request's route, and what its path names.
pub(crate) struct Found {
    pub(crate) route: &'static Route,
    /// The id in a `/scopes/{id}` before the route's own path.
    pub(crate) scope: Option<String>,
    /// What stands for the route's `{id}`.
    pub(crate) id: String,
}

pub(crate) fn find(method: &Method, full_path: &str) -> Result<Found, Problem> {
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
    let asked = if method == Method::HEAD {
        "GET"
    } else {
        method.as_str()
    };
    let mut allowed = Vec::new();
    for route in ROUTES {
        match route.id_in(path) {
            Some(id) if route.method == asked => {
                return Ok(Found {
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
            Problem::not_found(format!("the control API has no route {full_path}"))
                .with("routes", routes),
        );
    }
    let allowed = allowed.join(", ");
    Err(Problem::new(
        StatusCode::METHOD_NOT_ALLOWED,
        format!("{full_path} takes {allowed}, not {method}"),
    )
    .with_header(ALLOW, &allowed))
}

impl Route {
    const fn open(mut self) -> Self {
        self.is_open = true;
        self
    }

    const fn takes(mut self, parameters: &'static [&'static str]) -> Self {
        self.parameters = parameters;
        self
    }

    /// Refuses a parameter that it does not take, so that a mistake does not pass for the default.
    /// The open routes are for browsers and probes, which add parameters of their own.
    pub(crate) fn check_query(&self, query: &str) -> Result<(), Problem> {
        let mut names = form_urlencoded::parse(query.as_bytes()).map(|(name, _)| name);
        match names.find(|name| !self.is_open && !self.parameters.contains(&&**name)) {
            None => Ok(()),
            Some(name) => Err(Problem::bad_request(format!(
                "unknown query parameter {name:?}; this route takes {}",
                match self.parameters {
                    [] => "none".into(),
                    known => known.join(", "),
                }
            ))),
        }
    }

    /// If `path` is this route's, what stands for its `{id}`; empty if it has none.
    fn id_in<'a>(&self, path: &'a str) -> Option<&'a str> {
        match self.path.split_once("{id}") {
            None => (path == self.path.trim_end_matches('/')).then_some(""),
            Some((before, after)) => path
                .strip_prefix(before)?
                .strip_suffix(after)
                .filter(|id| !id.is_empty() && !id.contains('/')),
        }
    }
}

//! Groups exchanges by request, and writes them out as stubs.

use std::collections::HashMap;
use std::iter;
use std::sync::Arc;

use indexmap::IndexMap;

use super::request_body::RequestBody;
use super::response::StubResponse;
use super::response_body::SideFolder;
use super::route::{QueryTolerance, Route};
use super::{Captured, Options, SideFile, Skipped, object, one_or_list, specificity, to_yaml};
use crate::json::Json;
use crate::{Request, When, from_json_with};

/// Builds a set of stubs from captured exchanges. A clone shares the bodies.
#[derive(Clone, Debug)]
pub struct StubSetBuilder {
    options: Options,
    side_folder: Option<SideFolder>,
    routes: IndexMap<Route, RouteExchanges>,
    size: usize,
    added: usize,
}

/// All the exchanges of one route.
#[derive(Clone, Debug, Default)]
struct RouteExchanges {
    /// Wide enough for every one of the route's requests.
    tolerance: QueryTolerance,
    /// One sequence for each distinct request body, by [`RequestBody::key`].
    sequences: IndexMap<Arc<str>, Sequence>,
}

/// The responses to repeats of one request, in order.
#[derive(Clone, Debug)]
struct Sequence {
    body: Arc<RequestBody>,
    /// The position of its first exchange among all that were added.
    first: usize,
    /// Each `respond`, and how many times in a row it came.
    runs: Vec<(Arc<Json>, usize)>,
}

impl StubSetBuilder {
    /// A builder that puts large and binary bodies in `side_folder`, a path relative to the rule
    /// file.
    pub fn new(options: Options, side_folder: &str) -> Self {
        Self {
            side_folder: Some(SideFolder::new(side_folder)),
            ..Self::in_memory(options)
        }
    }

    /// A builder that keeps every body inline, byte for byte.
    pub(crate) fn in_memory(options: Options) -> Self {
        Self {
            options,
            side_folder: None,
            routes: IndexMap::new(),
            size: 0,
            added: 0,
        }
    }

    /// Adds an exchange as the latest response to its request. If this returns a side file, write
    /// it before the rule file that names it.
    pub fn add(&mut self, captured: Captured) -> Result<Option<SideFile>, Skipped> {
        let response = StubResponse::new(&captured, &self.options, self.side_folder.as_mut())?;
        let request = Request::new(&captured.method, &captured.url, &captured.request_headers)
            .with_body(&captured.request_body, super::MAX_JSON_DEPTH);
        let route = Route::new(&request, &response, &self.options);
        let tolerance = QueryTolerance::new(&request, &self.options);
        if !self.routes.contains_key(&route) {
            // One invalid stub would stop the whole file from loading.
            let when = object(route.when(tolerance, false));
            from_json_with(&when, When::read).map_err(|_| Skipped::Unmatchable)?;
            self.size += memory_size(&when);
        }
        let exchanges = self.routes.entry(route).or_default();
        exchanges.tolerance = exchanges.tolerance.max(tolerance);

        let body = RequestBody::new(&request, &captured.request_headers, &self.options);
        let sequence = (exchanges.sequences.entry(body.key().into())).or_insert_with_key(|key| {
            self.size += 2 * key.len();
            Sequence {
                body: Arc::new(body),
                first: self.added,
                runs: Vec::new(),
            }
        });
        self.size += sequence.push(response.respond);
        self.added += 1;
        Ok(response.side_file)
    }

    /// Whether it has no stubs.
    pub fn is_empty(&self) -> bool {
        self.routes.is_empty()
    }

    /// Roughly its size in bytes, in memory or as YAML. Side files do not count.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The rules, as `{stubs: [...]}`.
    pub fn document(&self) -> Json {
        let stubs = self.stubs().map(|(_, stub)| stub);
        object([("stubs", Json::Array(stubs.collect()))])
    }

    /// The rules as the text of a file.
    pub fn yaml(&self) -> String {
        if self.is_empty() {
            return to_yaml(&self.document());
        }
        let stubs: Vec<String> = self
            .stubs()
            .map(|(_, stub)| super::yaml::item(stub))
            .collect();
        format!("stubs:\n{}", stubs.join("\n"))
    }

    /// Each stub, paired with the position of its first exchange.
    ///
    /// Paths come in the order first seen. For one path, the more specific stubs come later, so
    /// that they win.
    pub(crate) fn stubs(&self) -> impl Iterator<Item = (usize, Json)> {
        let mut first_seen = HashMap::new();
        let mut routes: Vec<_> = (self.routes.iter().enumerate())
            .map(|(at, (route, exchanges))| {
                let group = *first_seen.entry(route.host_and_path()).or_insert(at);
                ((group, route.specificity()), route, exchanges)
            })
            .collect();
        routes.sort_by_key(|(order, ..)| *order);
        (routes.into_iter()).flat_map(|(_, route, exchanges)| self.stubs_of(route, exchanges))
    }

    fn stubs_of(
        &self,
        route: &Route,
        exchanges: &RouteExchanges,
    ) -> impl Iterator<Item = (usize, Json)> {
        let has_plain_route =
            (route.without_socket()).is_some_and(|plain| self.routes.contains_key(&plain));
        let head_tests = route.when(exchanges.tolerance, has_plain_route);
        let bodies: Vec<&RequestBody> =
            exchanges.sequences.values().map(|one| &*one.body).collect();
        let tests = RequestBody::tests(&bodies, route.expects_no_body());
        let mut tested: Vec<_> = iter::zip(tests, exchanges.sequences.values()).collect();
        tested.sort_by_cached_key(|(test, _)| test.as_ref().map(|(_, test)| specificity(test)));
        tested.into_iter().map(move |(test, sequence)| {
            let when = super::route::with_body_test(head_tests.clone(), test);
            (
                sequence.first,
                object([("when", when), ("respond", sequence.respond())]),
            )
        })
    }
}

impl Sequence {
    /// Appends a response, and returns how many bytes that adds.
    fn push(&mut self, respond: Json) -> usize {
        let expanded = match self.runs.last_mut() {
            Some((last, count)) if **last == respond => {
                *count += 1;
                return 0;
            }
            Some((last, count)) => memory_size(last).saturating_mul(*count - 1),
            None => 0,
        };
        let growth = expanded.saturating_add(memory_size(&respond));
        self.runs.push((Arc::new(respond), 1));
        growth
    }

    /// A stub repeats its last response anyway, so the last run is written only once.
    fn respond(&self) -> Json {
        let steps = self
            .runs
            .iter()
            .enumerate()
            .flat_map(|(at, (step, count))| {
                iter::repeat_n(&**step, if at + 1 == self.runs.len() { 1 } else { *count })
            });
        one_or_list(steps.cloned().collect())
    }
}

fn memory_size(json: &Json) -> usize {
    size_of::<Json>()
        + match json {
            Json::Null | Json::Bool(_) => 0,
            Json::Number(text) => text.len(),
            Json::String(text) => text.len(),
            Json::Array(items) => items.iter().map(memory_size).sum(),
            Json::Object(members) => (members.iter())
                .map(|(name, value)| name.len() + memory_size(value))
                .sum(),
        }
}

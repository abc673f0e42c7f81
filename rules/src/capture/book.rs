//! Exchanges gathered by request, and written out as stubs.

use std::collections::HashMap;
use std::iter;
use std::sync::Arc;

use indexmap::IndexMap;

use super::answer::Answer;
use super::body::SideFolder;
use super::route::{Leeway, Route};
use super::sent::Sent;
use super::{Captured, Options, SideFile, Skipped, detail, object, one_or_list, to_yaml};
use crate::json::Json;
use crate::{Request, When, from_json_with};

/// The stubs for some exchanges. A clone shares their bodies.
#[derive(Clone, Debug)]
pub struct Book {
    options: Options,
    side_folder: Option<SideFolder>,
    routes: IndexMap<Route, Page>,
    size: usize,
    added: usize,
}

/// All that was asked of one route.
#[derive(Clone, Debug, Default)]
struct Page {
    /// Enough for each of its requests.
    leeway: Leeway,
    /// By [`Sent::key`].
    sequences: IndexMap<Arc<str>, Sequence>,
}

#[derive(Clone, Debug)]
struct Sequence {
    sent: Arc<Sent>,
    /// How many exchanges were added before its first.
    first: usize,
    /// Each `respond`, and how many times in a row it came.
    runs: Vec<(Arc<Json>, usize)>,
}

impl Book {
    /// A book whose large and binary bodies go in `side_folder`, a path relative to the rules.
    pub fn new(options: Options, side_folder: &str) -> Self {
        Self {
            side_folder: Some(SideFolder::new(side_folder)),
            ..Self::in_memory(options)
        }
    }

    /// A book that holds every body itself, byte for byte.
    pub(crate) fn in_memory(options: Options) -> Self {
        Self {
            options,
            side_folder: None,
            routes: IndexMap::new(),
            size: 0,
            added: 0,
        }
    }

    /// Adds an exchange as the latest answer to its request. Write the file before the rules.
    pub fn add(&mut self, captured: Captured) -> Result<Option<SideFile>, Skipped> {
        let answer = Answer::of(&captured, &self.options, self.side_folder.as_mut())?;
        let request = Request::new(&captured.method, &captured.url, &captured.request_headers)
            .with_body(&captured.request_body, super::JSON_DEPTH);
        let route = Route::of(&request, &answer, &self.options);
        let leeway = Leeway::of(&request, &self.options);
        if !self.routes.contains_key(&route) {
            // One bad stub would spoil the whole file.
            let when = object(route.when(leeway, false));
            from_json_with(&when, When::read).map_err(|_| Skipped::Unmatchable)?;
            self.size += weight(&when);
        }
        let page = self.routes.entry(route).or_default();
        page.leeway = page.leeway.max(leeway);

        let sent = Sent::of(&request, &captured.request_headers, &self.options);
        let sequence = (page.sequences.entry(sent.key().into())).or_insert_with_key(|key| {
            self.size += 2 * key.len();
            Sequence {
                sent: Arc::new(sent),
                first: self.added,
                runs: Vec::new(),
            }
        });
        self.size += sequence.push(answer.respond);
        self.added += 1;
        Ok(answer.side_file)
    }

    /// Whether it has no stubs.
    pub fn is_empty(&self) -> bool {
        self.routes.is_empty()
    }

    /// Roughly the bytes that it takes, in memory or as YAML. Side files do not count.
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

    /// Each stub, after the number of its first exchange.
    ///
    /// Paths come in the order first seen. Within one, the stubs that ask for more come later,
    /// and so win.
    pub(crate) fn stubs(&self) -> impl Iterator<Item = (usize, Json)> {
        let mut first_seen = HashMap::new();
        let mut pages: Vec<_> = (self.routes.iter().enumerate())
            .map(|(at, (route, page))| {
                let group = *first_seen.entry(route.place()).or_insert(at);
                ((group, route.detail()), route, page)
            })
            .collect();
        pages.sort_by_key(|(order, ..)| *order);
        (pages.into_iter()).flat_map(|(_, route, page)| self.stubs_of(route, page))
    }

    fn stubs_of(&self, route: &Route, page: &Page) -> impl Iterator<Item = (usize, Json)> {
        let has_twin = (route.without_socket()).is_some_and(|twin| self.routes.contains_key(&twin));
        let address = route.when(page.leeway, has_twin);
        let bodies: Vec<&Sent> = page.sequences.values().map(|one| &*one.sent).collect();
        let tests = Sent::tests(&bodies, route.expects_no_body());
        let mut tested: Vec<_> = iter::zip(tests, page.sequences.values()).collect();
        tested.sort_by_cached_key(|(test, _)| test.as_ref().map(|(_, test)| detail(test)));
        tested.into_iter().map(move |(test, sequence)| {
            let when = super::route::with_test(address.clone(), test);
            (
                sequence.first,
                object([("when", when), ("respond", sequence.respond())]),
            )
        })
    }
}

impl Sequence {
    /// Gives the growth in size.
    fn push(&mut self, respond: Json) -> usize {
        let unfolded = match self.runs.last_mut() {
            Some((last, count)) if **last == respond => {
                *count += 1;
                return 0;
            }
            Some((last, count)) => weight(last).saturating_mul(*count - 1),
            None => 0,
        };
        let growth = unfolded.saturating_add(weight(&respond));
        self.runs.push((Arc::new(respond), 1));
        growth
    }

    /// The last step repeats by itself, so it is written once.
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

fn weight(json: &Json) -> usize {
    size_of::<Json>()
        + match json {
            Json::Null | Json::Bool(_) => 0,
            Json::Number(text) => text.len(),
            Json::String(text) => text.len(),
            Json::Array(items) => items.iter().map(weight).sum(),
            Json::Object(members) => (members.iter())
                .map(|(name, value)| name.len() + weight(value))
                .sum(),
        }
}

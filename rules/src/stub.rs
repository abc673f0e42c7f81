use std::path::Path;

use crate::document::{DocumentError, Key, Node};
use crate::json::Json;
use crate::respond::{self, Respond, Source};
use crate::warning::Warning;
use crate::when::{self, When};
use crate::{Place, StateChange};

pub(crate) const FIELDS: &[&str] = &["name", "when", "respond", "priority", "times", "set_state"];

/// One rule: which requests it matches, and how it responds to them.
#[derive(Debug)]
pub struct Stub {
    /// What logs and errors call it. It has no control characters.
    pub name: Option<String>,
    /// The requests that it matches.
    pub when: When,
    /// All but the last response of its sequence, if it has one.
    pub(crate) first_responses: Vec<Respond>,
    /// Its only response, or the last of its sequence, which repeats.
    pub respond: Respond,
    /// Of the stubs that match, the highest wins.
    pub priority: i64,
    /// After how many hits it stops matching. Never zero.
    pub times: Option<u64>,
    /// What each hit does to the state.
    pub set_state: StateChange,
    /// Where it was written, if it was read from text.
    pub place: Option<Place>,
    /// The stub as written, with aliases expanded.
    pub definition: Json,
    pub(crate) warnings: Vec<Warning>,
}

impl Stub {
    /// What it can hardly mean as it is written. Each is one line that starts with its place.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.warnings.iter().map(|Warning { place, message }| {
            match place.as_ref().or(self.place.as_ref()) {
                Some(place) => format!("{place}: {message}"),
                None => message.clone(),
            }
        })
    }

    /// The files and folders that it reads.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.responses().flat_map(Respond::paths)
    }

    /// Its response after `hits` earlier hits.
    pub fn response(&self, hits: u64) -> &Respond {
        usize::try_from(hits)
            .ok()
            .and_then(|hits| self.first_responses.get(hits))
            .unwrap_or(&self.respond)
    }

    /// Every response of its sequence.
    pub(crate) fn responses(&self) -> impl Iterator<Item = &Respond> {
        self.first_responses.iter().chain([&self.respond])
    }

    /// A recording's text is the bytes that the real server sent, even if its label is wrong.
    pub(crate) fn keep_text_as_utf8(&mut self) {
        for respond in self.first_responses.iter_mut().chain([&mut self.respond]) {
            if let Source::Inline(inline) = &mut respond.source {
                inline.keeps_bytes = true;
            }
        }
    }

    /// Whether it has a `patch` or a `jq` program that starts at the items of a list, and so is
    /// written for a whole batch.
    pub fn edits_a_list(&self) -> bool {
        let starts_at_items =
            |edit: &Json| match (edit.get("jq").and_then(Json::as_str), edit.get("patch")) {
                (Some(program), _) => {
                    let start = program.trim_start_matches(['(', '[', ' ', '\n']);
                    start.starts_with("map(")
                        || (start.starts_with(".[") && !start.starts_with(".[\""))
                }
                (_, Some(Json::Array(operations))) => (operations.iter())
                    .filter_map(|operation| operation.get("path")?.as_str()?.split('/').nth(1))
                    .any(|step| step == "-" || step.parse::<usize>().is_ok()),
                _ => false,
            };
        let transform =
            (self.definition.get("respond")).and_then(|respond| respond.get("transform"));
        (["request", "response"]
            .iter()
            .filter_map(|side| transform?.get(side)))
        .any(starts_at_items)
    }

    /// Whether matching it reads or changes the state.
    pub fn is_stateful(&self) -> bool {
        !self.set_state.is_empty() || self.when.reads_state()
    }

    /// Relative paths start at `base`.
    pub(crate) fn read(node: &Node, base: &Path) -> Result<Self, DocumentError> {
        let mut keys = node.map().unwrap_or_default().iter().map(|(key, _)| key);
        if let Some(error) = keys.find_map(misplaced) {
            return Err(error);
        }
        let fields = node.fields(FIELDS)?;
        let name = fields.read_with("name", name)?;
        let when = fields.read_with("when", When::read)?.unwrap_or_default();
        let mut first_responses = fields
            .read_with("respond", |node| sequence(node, base))?
            .unwrap_or_default();
        let respond = first_responses.pop().unwrap_or_default();
        first_responses.shrink_to_fit();
        Ok(Self {
            name,
            when,
            first_responses,
            respond,
            set_state: fields
                .read_with("set_state", StateChange::read)?
                .unwrap_or_default(),
            priority: fields
                .read_with("priority", |node| node.integer(i64::MIN..=i64::MAX))?
                .unwrap_or(0),
            times: fields.read_with("times", times)?,
            place: None,
            definition: node.to_json_or_text()?,
            warnings: Vec::new(),
        })
    }
}

fn sequence(node: &Node, base: &Path) -> Result<Vec<Respond>, DocumentError> {
    match node.one_or_list() {
        [] => Err(node.invalid("a sequence needs at least one response")),
        steps => steps.iter().map(|step| Respond::read(step, base)).collect(),
    }
}

fn name(node: &Node) -> Result<String, DocumentError> {
    match node.text()? {
        name if name.contains(char::is_control) => {
            Err(node.invalid("a name cannot contain a line break or a control character"))
        }
        name => Ok(name.to_owned()),
    }
}

fn times(node: &Node) -> Result<u64, DocumentError> {
    node.integer(1..=u64::MAX).map_err(|_| {
        node.expected("a whole number of at least 1")
            .hint("leave `times` out for a stub that never runs out")
    })
}

/// The error for a field of `when` or `respond` that is directly in the stub, which is the most
/// common indentation mistake.
pub(crate) fn misplaced(key: &Key) -> Option<DocumentError> {
    let name = &*key.name;
    let parent = match (
        when::FIELDS.contains(&name),
        respond::FIELDS.contains(&name),
    ) {
        (true, true) => "`when` or `respond`",
        (true, false) => "`when`",
        (false, true) => "`respond`",
        (false, false) => return None,
    };
    Some(
        key.unknown(FIELDS)
            .hint(format!("`{name}` belongs inside {parent}")),
    )
}

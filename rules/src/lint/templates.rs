//! Templates that are not filled in, and `template: true` with nothing to fill in.

use super::Lint;
use super::spelling::quoted;
use crate::Respond;
use crate::document::Node;

/// What `template: true` fills in.
const RENDERED: [&str; 4] = ["text", "html", "json", "headers"];
/// Pages and mail templates have tags of their own, so only these mark one as ours.
const OUR_NAMES: [&str; 16] = [
    "request.method",
    "request.url",
    "request.path",
    "request.params",
    "request.query",
    "request.headers",
    "request.json",
    "request.body",
    "request.form",
    "request.cookies",
    "request.host",
    "jwt(",
    "jwks(",
    "now(",
    "timestamp(",
    "uuid(",
];

pub(super) fn check_stub(lint: &mut Lint, stub: &Node, steps: &[Node]) {
    if let Some(tag) = stub.get("set_state").and_then(find_template) {
        lint.warn(
            tag,
            "`set_state` is never a template, so this is stored as it is written",
        );
    }
    for step in steps {
        check_parameters(lint, stub, step);
    }
    // A sequence may turn templates on for all of its steps at once.
    let has_tag = |node: &Node| {
        let is_tag = |text: &str| ["{{", "{%", "{#"].iter().any(|tag| text.contains(tag));
        let mut keys = node.entries().iter();
        node.scalar().is_some_and(is_tag) || keys.any(|(key, _)| is_tag(&key.name))
    };
    let renders = |step: &Node| {
        let mut rendered = RENDERED.iter().filter_map(|field| step.get(field));
        step.get("file").is_some() || rendered.any(|node| node.find(&has_tag).is_some())
    };
    if let Some(step) = steps
        .iter()
        .find(|step| step.flag("template") == Some(true))
        && !steps.iter().any(renders)
    {
        let message = "`template: true` has nothing to fill in; write `{{ request.path }}` or the \
            like in the `text`, `html`, `json` or `headers` beside it";
        lint.warn(step.get("template").unwrap_or(step), message);
    }
}

pub(super) fn check_response(lint: &mut Lint, node: &Node, respond: &Respond) {
    if let Some(cause) = respond
        .templates
        .as_ref()
        .and_then(|all| all.constant_failure())
    {
        lint.warn(node.get("template").unwrap_or(node), always_fails(cause));
    }
    // `template: false` says that the tags are meant as text.
    if lint.is_recorded || node.flag("template") == Some(false) {
        return;
    }
    let template_in = |field: &str| node.get(field).and_then(find_template);
    if node.get("template").is_none()
        && let Some(tag) = RENDERED.into_iter().find_map(template_in)
    {
        let message = "this is sent as it is written; add `template: true` beside it to fill it \
            in, or `template: false` if it is meant";
        lint.warn(tag, message);
    }
    if let Some(name) = node.get("file").filter(|file| file.scalar().is_some())
        && let Some(text) = find_template(name).and_then(Node::scalar)
    {
        let text = quoted(text);
        let message = format!("this name is not a template; write `file: {{ path: {text} }}`");
        lint.warn(name, message);
    }
    for field in ["sse", "websocket", "forward", "transform", "trailers"] {
        if let Some(tag) = template_in(field) {
            let message =
                format!("`{field}` is never a template, so this is sent as it is written");
            lint.warn(tag, message);
        }
    }
}

pub(super) fn always_fails(cause: &str) -> String {
    format!("a template fails whatever the request is: {cause}")
}

/// A parameter that the `when` does not have is always empty.
fn check_parameters(lint: &mut Lint, stub: &Node, step: &Node) {
    let is_defined = |name: &str| {
        let has_name = |node: &Node| {
            node.scalar()
                .is_some_and(|path| path.contains(&format!("{{{name}}}")))
        };
        stub.get("when")
            .is_some_and(|when| when.find(&has_name).is_some())
    };
    let missing_in = |node: &Node| {
        let uses = node.scalar()?.split("request.params.").skip(1);
        let mut names = uses.filter_map(|rest| {
            rest.split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
                .next()
        });
        names
            .find(|name| !name.is_empty() && !is_defined(name))
            .map(str::to_owned)
    };
    let is_rendered = step.flag("template") == Some(true)
        || step
            .get("file")
            .is_some_and(|file| file.get("path").is_some());
    if is_rendered
        && let Some(node) = step.find(&|node| missing_in(node).is_some())
        && let Some(name) = missing_in(node)
    {
        lint.warn(
            node,
            format!("`request.params.{name}` is always empty, as the `path` has no `{{{name}}}`"),
        );
    }
}

fn find_template(node: &Node) -> Option<&Node> {
    node.find(&|node| node.scalar().is_some_and(has_our_tag))
}

pub(super) fn has_our_tag(text: &str) -> bool {
    let is_ours = |tag: &str| {
        let tag = tag.trim_start_matches(['{', '-', ' ']);
        OUR_NAMES.iter().any(|name| tag.starts_with(name))
    };
    text.split("{{").skip(1).any(is_ours)
}

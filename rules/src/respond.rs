//! How a stub responds: one source, and any modifiers.

mod backdoor;
mod body_kind;
mod callback;
mod file;
mod forward;
mod headers;
mod inline;
mod path;
mod push;
mod script;
mod shape;
mod sse;
mod static_dir;
mod strip;
mod template;
mod trailers;
mod transform;
mod websocket;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use http::{HeaderMap, StatusCode};

pub use self::backdoor::{Backdoor, Input};
pub use self::body_kind::BodyKind;
pub(crate) use self::body_kind::{own_charset, push_escape};
pub use self::callback::name as callback_name;
use self::file::FileRule;
pub use self::forward::Forward;
pub use self::headers::HeaderEdits;
pub use self::inline::Inline;
pub use self::push::Push;
pub use self::script::{Payload, Script, Step};
pub use self::shape::{Delay, Fault, Shape};
pub use self::sse::Sse;
pub use self::static_dir::StaticDir;
pub use self::strip::Strip;
pub use self::template::{FileTemplateError, Rendered, SignerError, Templates, TokenSigner};
pub use self::transform::Transform;
pub use self::websocket::WebSocket;
use crate::document::{DocumentError, Fields, Node};

pub(crate) const FIELDS: &[&str] = &[
    "text",
    "html",
    "json",
    "base64",
    "file",
    "static",
    "forward",
    "transform",
    "sse",
    "keep_open",
    "websocket",
    "backdoor",
    "callback",
    "status",
    "headers",
    "trailers",
    "template",
    "delay",
    "throttle",
    "fault",
    "hold",
    "concurrency",
    "cors",
];

/// A stub's response. The default is an empty 200.
#[derive(Debug)]
pub struct Respond {
    /// Where the response comes from.
    pub source: Source,
    /// Replaces the source's status. From 200 to 999.
    pub status: Option<StatusCode>,
    /// Changes to the source's headers.
    pub headers: HeaderEdits,
    /// The fields that follow the body, if any.
    pub trailers: Option<Box<HeaderMap>>,
    /// Whether cross-origin requests are allowed automatically.
    pub cors: bool,
    /// Whether it says `cors: true`, which allows them for a real server's response too.
    pub forces_cors: bool,
    /// Whether the text of its `file` is a template.
    pub renders_file: bool,
    /// The templates that are rendered for each request, if any.
    pub templates: Option<Box<Templates>>,
    /// Delays, faults and other changes to how it is sent, if any.
    pub shape: Option<Box<Shape>>,
}

/// Where a response comes from.
#[derive(Debug)]
pub enum Source {
    /// A body written in the stub.
    Inline(Inline),
    /// A file, by its absolute path.
    File(PathBuf),
    /// A file in a folder, chosen by the request's path, or by a template of its name.
    Static(StaticDir),
    /// A real server.
    Forward(Forward),
    /// An event stream.
    Sse(Sse),
    /// A scripted socket.
    WebSocket(Arc<WebSocket>),
    /// A callback in the test code, by its name.
    Callback(String),
    /// A canned response for a cheat code. Other requests go to the real server.
    Backdoor(Box<Backdoor>),
}

impl Default for Respond {
    fn default() -> Self {
        Self {
            source: Source::Inline(Inline::default()),
            status: None,
            headers: HeaderEdits::default(),
            trailers: None,
            cors: true,
            forces_cors: false,
            renders_file: false,
            templates: None,
            shape: None,
        }
    }
}

impl Respond {
    /// The file or folder that its own source reads.
    pub(crate) fn path(&self) -> Option<&Path> {
        // No wildcard arm: a source that is missed here would read files without being confined.
        match &self.source {
            Source::File(file) => Some(file),
            Source::Static(folder) => Some(&folder.dir),
            Source::Inline(_)
            | Source::Forward(_)
            | Source::Sse(_)
            | Source::WebSocket(_)
            | Source::Callback(_)
            | Source::Backdoor(_) => None,
        }
    }

    /// Every file and folder that it may read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.with_nested().filter_map(Self::path)
    }

    /// This response, and those nested in its backdoor.
    pub fn with_nested(&self) -> impl Iterator<Item = &Self> {
        // No wildcard arm: the files of a nested response must be confined too.
        let nested = match &self.source {
            Source::Backdoor(backdoor) => Some([&backdoor.resolved, &backdoor.rejected]),
            Source::Inline(_)
            | Source::File(_)
            | Source::Static(_)
            | Source::Forward(_)
            | Source::Sse(_)
            | Source::WebSocket(_)
            | Source::Callback(_) => None,
        };
        std::iter::once(self).chain(nested.into_iter().flatten())
    }

    /// Reads one `respond`. Relative paths start at `base`.
    pub fn read(node: &Node, base: &Path) -> Result<Self, DocumentError> {
        let fields = node.fields(FIELDS)?;
        let source = Source::read(fields, base)?;
        let cors = fields.read_with("cors", Node::boolean)?;
        let file = fields.get("file").map(FileRule::read).transpose()?;
        let status = fields.read_with("status", |node| status(node, &source))?;
        Ok(Self {
            status,
            trailers: trailers::read(fields, status)?,
            headers: fields
                .read_with("headers", HeaderEdits::read)?
                .unwrap_or_default(),
            cors: cors != Some(false),
            forces_cors: cors == Some(true),
            renders_file: file.as_ref().is_some_and(|file| file.renders_text),
            templates: Templates::read(fields, file.as_ref())?,
            shape: Shape::read(fields)?,
            source,
        })
    }
}

impl Source {
    fn read(fields: Fields<'_>, base: &Path) -> Result<Self, DocumentError> {
        let mut chosen: Option<(&str, Self)> = None;
        for (key, node) in fields.iter() {
            let source = match &*key.name {
                "text" => Self::Inline(Inline::text(node)?),
                "html" => Self::Inline(Inline::html(node)?),
                "json" => Self::Inline(Inline::json(node)?),
                "base64" => Self::Inline(Inline::base64(node)?),
                "file" => FileRule::read(node)?.source(base)?,
                "static" => Self::Static(StaticDir::read(node, base)?),
                "forward" => Self::Forward(Forward::read(node, fields.get("transform"))?),
                "transform" if fields.get("forward").is_none() => {
                    Self::Forward(Forward::default().transformed(node)?)
                }
                "sse" => Self::Sse(Sse::read(node, fields)?),
                "keep_open" if fields.get("sse").is_none() => {
                    return Err(key.invalid("`keep_open` applies only beside `sse`"));
                }
                "websocket" => Self::WebSocket(Arc::new(WebSocket::read(node, fields)?)),
                "backdoor" => Self::Backdoor(Box::new(Backdoor::read(node, base)?)),
                "callback" => Self::Callback(callback::name(node)?),
                _ => continue,
            };
            if let Some((first, _)) = chosen {
                let message = format!("two sources for one response: `{first}` and `{}`", key.name);
                return Err(key
                    .invalid(message)
                    .hint("keep one; only `forward` and `transform` combine"));
            }
            chosen = Some((&key.name, source));
        }
        Ok(chosen.map_or_else(|| Self::Inline(Inline::default()), |(_, source)| source))
    }

    fn has_own_body(&self) -> bool {
        match self {
            Self::Inline(inline) => !inline.body.is_empty(),
            Self::File(_) | Self::Static(_) | Self::Sse(_) | Self::WebSocket(_) => true,
            Self::Forward(_) | Self::Callback(_) | Self::Backdoor(_) => false,
        }
    }
}

fn status(node: &Node, source: &Source) -> Result<StatusCode, DocumentError> {
    let code = node.integer(200..=999)?;
    if matches!(code, 204 | 304) && source.has_own_body() {
        return Err(node
            .invalid(format!("a response with status {code} cannot have a body"))
            .hint("remove the body, or choose another status"));
    }
    StatusCode::from_u16(code).map_err(|error| node.invalid(error))
}

//! The stub format, matcher and JSON edits of mock-asap.
//!
//! ```
//! use std::path::Path;
//! use mock_asap_rules::{ReadLimits, Source, parse};
//!
//! let rules = b"{ when: { url: /1.json }, respond: { json: { price: 1.10 } } }";
//! let stubs = parse(rules, "example", Path::new("."), &ReadLimits::default())?;
//! let Source::Inline(inline) = &stubs[0].respond.source else { unreachable!() };
//! assert_eq!(inline.body, r#"{"price":1.10}"#);
//! # Ok::<(), mock_asap_rules::RuleError>(())
//! ```

mod budget;
pub mod capture;
mod charset;
pub mod document;
mod error;
mod explain;
mod expression;
mod file;
pub mod har;
mod index;
pub mod json;
mod latin1;
mod limits;
mod lint;
mod load;
mod media_type;
mod place;
mod read;
mod recorded;
mod request;
mod respond;
mod schema;
mod shadowed;
mod state;
mod stub;
mod text_edit;
mod units;
mod url;
mod verification;
mod warning;
mod when;
mod xml;

pub use self::charset::{Charset, EncodeError};
pub use self::error::RuleError;
pub use self::explain::{Check, NearMiss, Subject, closest, closest_distinct, render_checks};
pub use self::index::{Index, Indexed};
pub use self::latin1::utf8_or_latin1;
pub use self::limits::ReadLimits;
pub use self::lint::{lint_files, lint_response};
pub use self::load::{LoadOptions, LoadWarning, Loaded, RulePattern, WatchedFiles, load};
pub use self::media_type::media_type;
pub use self::place::Place;
pub use self::read::{from_json, from_json_with, parse, parse_with};
pub use self::request::{Multipart, Request};
pub use self::respond::{
    Backdoor, BodyKind, Delay, Fault, FileTemplateError, Forward, HeaderEdits, Inline, Input,
    Payload, Push, Rendered, Respond, Script, Shape, SignerError, Source, Sse, StaticDir, Step,
    Strip, Templates, TokenSigner, Transform, WebSocket, callback_name,
};
pub use self::schema::SCHEMA;
pub use self::shadowed::shadowed;
pub use self::state::{State, StateChange};
pub use self::stub::Stub;
pub use self::text_edit::{Syntax, TextEdit, TextEditError};
pub use self::units::{DurationError, SizeError, parse_duration, parse_size};
pub use self::url::{HostError, HostPattern, Origin, Scheme, Url, UrlError};
pub use self::verification::{Count, Verification};
pub use self::warning::Warnings;
pub use self::when::{MessageTest, Verdict, When};

//! `inject`: HTML that is added to a page's head or body.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use http::header::{CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY_REPORT_ONLY};
use http::{HeaderMap, HeaderValue};

use super::csp::{Allowance, Kind, Resource};
use super::html::{self, Tag, Token};
use super::outline::Outline;
use super::splice::{Piece, Splicer};
use super::{Syntax, TextEditError};
use crate::document::{DocumentError, Node};
use crate::utf8_or_latin1;

const FIELDS: &[&str] = &["head", "body"];

#[derive(Debug)]
pub(super) struct Injection {
    head: Fragment,
    body: Fragment,
    resources: Vec<Resource>,
}

#[derive(Debug, Default)]
struct Fragment {
    html: String,
    /// The end of the name of each tag that needs a nonce to pass a policy.
    nonce_places: Vec<usize>,
}

impl Injection {
    pub(super) fn read(node: &Node) -> Result<Self, DocumentError> {
        let fields = node.fields(FIELDS)?;
        if fields.iter().next().is_none() {
            return Err(node.invalid("`inject` needs `head`, `body` or both"));
        }
        let mut resources = Vec::new();
        let head = fields.read_with("head", |node| Fragment::read(node, &mut resources))?;
        let body = fields.read_with("body", |node| Fragment::read(node, &mut resources))?;
        Ok(Self {
            head: head.unwrap_or_default(),
            body: body.unwrap_or_default(),
            resources,
        })
    }

    pub(super) fn apply(
        &self,
        page: &str,
        syntax: Syntax,
        headers: &mut HeaderMap,
        splicer: &mut Splicer,
    ) -> Result<(), TextEditError> {
        let mut random = [0; 18];
        getrandom::fill(&mut random).map_err(TextEditError::Nonce)?;
        let nonce = URL_SAFE_NO_PAD.encode(random);
        let mut allowance = Allowance::new(&self.resources, &nonce);
        amend_headers(headers, &mut allowance);

        let outline = Outline::of(page, syntax);
        let metas: Vec<_> = (outline.policies.into_iter())
            .filter_map(|(tag, policy)| Some((tag, meta(&allowance.amend(&policy)?))))
            .collect();
        let nonce = allowance.uses_nonce().then_some(&*nonce);
        let head = (
            outline.head_start..outline.head_start,
            self.head.with(nonce),
        );
        let body = (outline.body_end..outline.body_end, self.body.with(nonce));
        for (stretch, html) in [head].into_iter().chain(metas).chain([body]) {
            splicer.replace(stretch, &[Piece::New(&html)])?;
        }
        Ok(())
    }
}

impl Fragment {
    fn read(node: &Node, resources: &mut Vec<Resource>) -> Result<Self, DocumentError> {
        let html = node.text()?;
        if html.is_empty() {
            return Err(node.invalid("empty HTML adds nothing"));
        }
        let mut nonce_places = Vec::new();
        for (token, span) in html::tokens(html.as_bytes(), Syntax::Html) {
            if let Token::Start(tag) = token
                && let Some(resource) = resource(&tag)
            {
                if resource.nonce.is_none() {
                    nonce_places.push(html.floor_char_boundary(span.start + 1 + tag.name.len()));
                }
                resources.push(resource);
            }
        }
        let html = html.into();
        Ok(Self { html, nonce_places })
    }

    fn with(&self, nonce: Option<&str>) -> String {
        let mut html = self.html.clone();
        if let Some(nonce) = nonce {
            for place in self.nonce_places.iter().rev() {
                html.insert_str(*place, &format!(" nonce=\"{nonce}\""));
            }
        }
        html
    }
}

fn resource(tag: &Tag) -> Option<Resource> {
    let mut relations = tag
        .attribute("rel")
        .unwrap_or_default()
        .split_ascii_whitespace();
    let (kind, url) = match &*tag.name {
        "script" => (Kind::Script, tag.attribute("src")),
        "style" => (Kind::Style, None),
        "link" if relations.any(|rel| rel.eq_ignore_ascii_case("stylesheet")) => {
            (Kind::Style, tag.attribute("href"))
        }
        _ => return None,
    };
    Some(Resource::new(kind, url, tag.attribute("nonce")))
}

fn amend_headers(headers: &mut HeaderMap, allowance: &mut Allowance) {
    let names = [CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY_REPORT_ONLY];
    for (_, value) in headers.iter_mut().filter(|(name, _)| names.contains(name)) {
        let amended = allowance.amend(&utf8_or_latin1(value.as_bytes()));
        if let Some(amended) = amended.and_then(|policy| HeaderValue::try_from(policy).ok()) {
            *value = amended;
        }
    }
}

fn meta(policy: &str) -> String {
    let content = (policy.replace('&', "&amp;").replace('"', "&quot;")).replace('<', "&lt;");
    format!("<meta http-equiv=\"Content-Security-Policy\" content=\"{content}\"/>")
}

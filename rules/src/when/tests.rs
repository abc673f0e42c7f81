//! Shared by the matching tests: a `when` from YAML, and a request that owns its parts.

pub(crate) mod arbitrary;
mod body;
mod charsets;
mod errors;
mod head;
mod json_match;
mod json_path;
mod lists;
mod logic;
mod parts;
mod shadow;
mod start;
mod url;
mod xml;

use http::{HeaderMap, HeaderName, HeaderValue, Method};

use crate::document::{DocumentError, yaml};
use crate::{ReadLimits, Request, Url, Verdict, When};

pub(crate) fn read(text: &str) -> Result<When, DocumentError> {
    When::read(&yaml::read(&format!("{{{text}}}"), &ReadLimits::default()).unwrap()[0])
}

/// Takes the fields without the braces around them.
pub(crate) fn when(text: &str) -> When {
    read(text).unwrap_or_else(|error| panic!("{text}: {error:?}"))
}

#[derive(Clone, Debug)]
pub(crate) struct TestRequest {
    method: Method,
    url: Url,
    headers: HeaderMap,
    body: Option<Vec<u8>>,
    is_body_whole: bool,
    is_preflight: bool,
}

/// Takes a URL, or a target on `https://a.test`.
pub(crate) fn get(url: &str) -> TestRequest {
    let origin = if url.starts_with('/') {
        "https://a.test"
    } else {
        ""
    };
    TestRequest {
        method: Method::GET,
        url: Url::parse(&format!("{origin}{url}")).unwrap(),
        headers: HeaderMap::new(),
        body: None,
        is_body_whole: true,
        is_preflight: false,
    }
}

pub(crate) fn post(content_type: &str, body: impl AsRef<[u8]>) -> TestRequest {
    get("/")
        .method("POST")
        .header("content-type", content_type)
        .body(body)
}

/// A multipart form. Each part is what follows `name=` in its head, and its content.
fn multipart(parts: &[(&str, &[u8])]) -> TestRequest {
    let mut body = Vec::new();
    for (head, content) in parts {
        body.extend(format!("--b\r\nContent-Disposition: form-data; name={head}\r\n\r\n").bytes());
        body.extend([content, &b"\r\n"[..]].concat());
    }
    post(
        "multipart/form-data; boundary=b",
        [&body[..], b"--b--\r\n"].concat(),
    )
}

impl TestRequest {
    pub(crate) fn method(mut self, method: &str) -> Self {
        self.method = method.parse().unwrap();
        self
    }

    pub(crate) fn header(mut self, name: &str, value: impl AsRef<[u8]>) -> Self {
        let name: HeaderName = name.parse().unwrap();
        self.headers
            .append(name, HeaderValue::from_bytes(value.as_ref()).unwrap());
        self
    }

    pub(crate) fn body(mut self, body: impl AsRef<[u8]>) -> Self {
        self.body = Some(body.as_ref().to_vec());
        self
    }

    pub(crate) fn unread(mut self) -> Self {
        self.body = None;
        self
    }

    /// Makes its body the start of a longer one.
    fn open(mut self) -> Self {
        self.is_body_whole = false;
        self
    }

    pub(crate) fn preflight(mut self) -> Self {
        self.is_preflight = true;
        self
    }

    pub(crate) fn view(&self) -> Request<'_> {
        let request = Request::new(&self.method, &self.url, &self.headers);
        match &self.body {
            _ if self.is_preflight => {
                Request::from_preflight(&self.method, &self.url, &self.headers)
            }
            Some(body) if self.is_body_whole => request.with_body(body, 8),
            Some(body) => request.with_body_start(body, 8),
            None => request,
        }
    }

    /// Asserts the verdict of each `when`, and that its explanation agrees.
    #[track_caller]
    fn gives(&self, verdict: Verdict, whens: &[&str]) -> &Self {
        for text in whens {
            let (when, request) = (when(text), self.view());
            assert_eq!(when.test(&request), verdict, "{text}");
            let checks = when.explain(&request);
            assert_eq!(
                Verdict::all(checks.iter().map(|c| c.verdict)),
                verdict,
                "{checks:?}"
            );
        }
        self
    }

    /// Asserts that the checks, written as `field: expected / actual (hint)`, have these words.
    #[track_caller]
    fn explains(&self, text: &str, words: &str) -> &Self {
        let rows = when(text).explain(&self.view()).into_iter().map(|check| {
            let hint = check.hint.unwrap_or_default();
            format!(
                "{}: {} / {} ({hint})\n",
                check.field, check.expected, check.actual
            )
        });
        let shown: String = rows.collect();
        assert!(shown.contains(words), "{text}:\n{shown}");
        self.misses(&[text])
    }

    #[track_caller]
    fn matches(&self, whens: &[&str]) -> &Self {
        self.gives(Verdict::Yes, whens)
    }

    #[track_caller]
    fn misses(&self, whens: &[&str]) -> &Self {
        self.gives(Verdict::No, whens)
    }

    #[track_caller]
    fn is_unknown_for(&self, whens: &[&str]) -> &Self {
        self.gives(Verdict::Unknown, whens)
    }
}

//! The input is a `when`, then a method and a URL, then header lines, then a body.

#![no_main]

use std::sync::Arc;

use mock_asap_fuzz::{message, parts};
use mock_asap_rules::{
    Index, Indexed, ReadLimits, Request, State, Url, Verdict, When, parse_with, render_checks,
};

const LIMITS: ReadLimits = ReadLimits {
    max_bytes: 1 << 16,
    max_depth: 32,
};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [when, line, fields, body] = parts::split(data);
    let Some((method, url)) = message::request_line(line) else {
        return;
    };
    assert_eq!(Url::parse(url.as_str()).as_ref(), Ok(&url));
    let Ok(when) = parse_with(when, "when", &LIMITS, When::read) else {
        return;
    };
    let index = Index::default().with(vec![Arc::new(Only(when))]);
    let (headers, state) = (message::headers(fields), State::default());

    let unread = Request::new(&method, &url, &headers);
    let whole = Request::new(&method, &url, &headers).with_body(body, 32);
    let early = verdict(&index, &unread);
    let whole = whole.in_state(&state);
    let last = verdict(&index, &whole);
    assert!(last != Verdict::Unknown || whole.json_too_deep());
    assert!(early == Verdict::Unknown || early == last);
    for end in [body.len() / 2, body.len().saturating_sub(1), body.len()] {
        let start = Request::new(&method, &url, &headers).with_body_start(&body[..end], 32);
        let early = verdict(&index, &start);
        assert!(early == Verdict::Unknown || early == last);
    }
    verdict(&index, &Request::from_preflight(&method, &url, &headers));
});

struct Only(When);

impl Indexed for Only {
    fn when(&self) -> &When {
        &self.0
    }

    fn rank(&self) -> (i64, u64) {
        (0, 0)
    }
}

/// What `test` says, with which `explain` and the index must agree.
fn verdict(index: &Index<Only>, request: &Request) -> Verdict {
    let when = index.iter().next().unwrap().when();
    let (verdict, checks) = (when.test(request), when.explain(request));
    let explained = [Verdict::No, Verdict::Unknown]
        .into_iter()
        .find(|worst| checks.iter().any(|check| check.verdict == *worst));
    assert_eq!(explained.unwrap_or(Verdict::Yes), verdict, "{checks:#?}");
    assert!(verdict == Verdict::No || index.candidates(request).count() == 1);

    let table = render_checks(&checks, 2);
    assert!(
        !table.contains(|c: char| c.is_control() && c != '\n'),
        "{table:?}"
    );
    when.path_params(request);
    verdict
}

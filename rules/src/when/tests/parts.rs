use super::{multipart, post, when};
use crate::{Multipart, Request, Verdict};

const PNG: &str = "photo; filename=\"a%22.png\"\r\nContent-Type: Image/PNG ; q=1";

#[test]
fn all_tests_of_a_part_apply_to_the_same_one() {
    let gif = "photo; filename=x; filename*=utf-8''K%C3%B6ln.gif\r\nContent-Type: image/gif";
    multipart(&[(PNG, b"\x89"), (gif, b"GIF"), ("meta", br#"{"w":3,"h":4}"#)])
        .matches(&[
            r#"form: {photo: {filename: 'a".png', content_type: image/png}}"#,
            "form: {photo: {filename: Köln.gif}, meta: {json: {w: 3}}}",
            "form: {photo: {content_type: {suffix: q=1}}}",
            "form: {meta: {filename: {absent: true}, content_type: {absent: true}}}",
            "form: {photo: [{content_type: image/png}, GIF]}",
        ])
        .misses(&[
            "form: {photo: {filename: {suffix: .png}, content_type: image/gif}}",
            "form: {photo: {json: {}}}",
            "form: {meta: {json: {w: 4}}}",
            "form: {other: {filename: {absent: true}}}",
        ]);
    post("application/x-www-form-urlencoded", "meta=%7B%22w%22:+3%7D")
        .matches(&["form: {meta: {json: {w: 3}}}"])
        .misses(&["form: {meta: {filename: {absent: false}}}"]);
}

#[test]
fn a_near_miss_names_the_test_of_the_closest_part() {
    let sent = multipart(&[("photo", b""), (PNG, br#"{"w":"3"}"#)]);
    let test = when("form: {photo: {content_type: image/png, json: {w: 3}}}");
    let checks = test.explain(&sent.view());
    let found: Vec<_> = checks.iter().map(|it| (&*it.field, it.verdict)).collect();
    let expected = [
        ("form.photo.content_type", Verdict::Yes),
        ("form.photo.json.w", Verdict::No),
    ];
    assert_eq!(found, expected);
}

#[test]
fn heads_and_small_parts_are_kept_after_many_files_in_bounded_memory() {
    let (medium, large) = (vec![b'x'; 3_000], vec![b'x'; 100_000]);
    let mut parts = vec![(PNG, &medium[..]); 50];
    parts.extend([("essay", &large[..]), ("title", b"Hi")]);
    let sent = multipart(&parts);
    let verdict = |max_bytes, test| {
        let mut parts = Multipart::new(&sent.headers, max_bytes).unwrap();
        for chunk in sent.body.as_ref().unwrap().chunks(999) {
            parts.push(chunk);
            assert!(parts.memory_size() < max_bytes + 300);
        }
        let request = Request::new(&sent.method, &sent.url, &sent.headers);
        when(test).test(&request.with_body_start(b"", 8).with_parts(Some(&parts)))
    };
    assert_eq!(verdict(32_000, "form: {title: Hi}"), Verdict::Yes);
    assert_eq!(verdict(32_000, "form: {title: Ho}"), Verdict::No);
    assert_eq!(
        verdict(32_000, "form: {essay: {suffix: x}}"),
        Verdict::Unknown
    );
    assert_eq!(verdict(1_000, "form: {title: Hi}"), Verdict::Unknown);
}

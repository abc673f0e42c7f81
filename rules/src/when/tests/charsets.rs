use super::{multipart, post};

const FORM: &str = "application/x-www-form-urlencoded";

#[test]
fn a_body_is_read_in_its_declared_charset() {
    post(
        "application/json; charset=ISO-8859-1",
        b"{\"a\":\"K\xf6ln \x80\"}",
    )
    .matches(&["json: {a: Köln €}", "body: Köln €"]);
    // The second byte of this character is a backslash.
    post(
        "a/b; charset=Shift_JIS",
        b"{\"operationName\":\"\x95\x5c\"}",
    )
    .matches(&["graphql: {operation: 表}", "body: 表"]);
    post("a/b; charset=utf-16", b"\xfe\xff\0[\x001\0]").matches(&["json: [1]"]);
    post("a/b; charset=utf-16le", b"[\x001\0]\0").matches(&["json: [1]"]);
    post("a/b; charset=gbk", b"\xd1\xa7").matches(&["body: 学"]);
}

#[test]
fn utf8_under_a_wrong_label_is_still_utf8() {
    for label in ["ISO-8859-1", "us-ascii", "utf-16", "unknown"] {
        post(&format!("a/b; charset={label}"), r#"["Köln"]"#).matches(&["json: [Köln]"]);
        post(&format!("{FORM}; charset={label}"), "a=K%C3%B6ln").matches(&["form: {a: Köln}"]);
    }
}

#[test]
fn a_form_has_its_charset_in_a_header_or_a_field() {
    let tests = ["form: {a: мир}"];
    post(&format!("{FORM}; charset=windows-1251"), "a=%EC%E8%F0").matches(&tests);
    post(FORM, "_charset_=windows-1251&a=%EC%E8%F0").matches(&tests);
    post(FORM, "a=%EC%E8%F0&_charset_=windows-1251").matches(&tests);
    let own = "a\r\nContent-Type: text/plain; charset=windows-1251";
    multipart(&[("_charset_", b"koi8-r"), (own, b"\xec\xe8\xf0")]).matches(&tests);
    multipart(&[("a", b"\xec\xe8\xf0"), ("_charset_", b"windows-1251")]).matches(&tests);
}

#[test]
fn a_recording_that_disregarded_the_charset_still_matches() {
    post("text/plain; charset=windows-1251", b"\xec\xe8\xf0")
        .matches(&["body: {equals: ìèð}"])
        .misses(&["body: ìèð"]);
    post(&format!("{FORM}; charset=windows-1251"), "%EC=%E8%F0").matches(&["form: {ì: èð}"]);
}

use http::Method;

use super::{get, multipart, post, when};

#[test]
fn any_method_of_a_list_will_do() {
    get("/")
        .method("HEAD")
        .matches(&["method: [GET, head]", "method: [{prefix: H}]"])
        .misses(&["method: [GET, POST]"]);
    assert!(when("method: [POST, OPTIONS]").specifies_method(&Method::OPTIONS));
    assert!(!when("method: [POST, {glob: '*'}]").specifies_method(&Method::OPTIONS));
}

#[test]
fn a_list_is_exactly_the_values_of_a_name_in_order() {
    let form = post("application/x-www-form-urlencoded", "id=1&x=0&id=22");
    let parts = multipart(&[("id", b"1"), ("x", b"0"), ("id", b"22")]);
    for (field, sent) in [
        ("query", get("/?id=1&x=0&id=22")),
        ("form", form),
        ("form", parts),
    ] {
        for test in ["id: [1, 22]", "id: [{absent: false}, {prefix: 2}]", "y: []"] {
            sent.matches(&[&format!("{field}: {{{test}}}")]);
        }
        for test in [
            "id: [22, 1]",
            "id: [1]",
            "id: [1, 22, 3]",
            "id: []",
            "y: [1]",
        ] {
            sent.misses(&[&format!("{field}: {{{test}}}")]);
        }
    }
}

#[test]
fn a_list_that_differs_says_how() {
    for (target, words) in [("/?a=2&a=1", "order"), ("/?a=2", "`any`")] {
        let check = &when("query: {a: [1, 2]}").explain(&get(target).view())[0];
        assert_eq!(check.expected, r#"["1", "2"]"#);
        assert!(check.hint.as_ref().unwrap().contains(words), "{check:?}");
    }
}

use super::errors::assert_rejected;
use super::post;

const ORDER: &str = r#"<?xml version="1.0"?>
<p:Order xmlns:p="urn:orders" a="1" b="2">
  <!-- note --><p:Id>7</p:Id>
  <Line n="1.5">red  <![CDATA[& big]]></Line><Line n="1"/>
</p:Order>"#;

fn order(inside: &str) -> String {
    format!("xmlns: {{o: 'urn:orders'}}, xml: '<o:Order b=\"2\" a=\"1\">{inside}</o:Order>'")
}

#[test]
fn xpath_tests_nodes_and_results() {
    post("a/b", ORDER)
        .matches(&[
            "xpath: {//Order/Id: 7, //Line/@n: 1, '//Line/text()': {suffix: '& big'}}",
            "xpath: {count(//Line): 2, sum(//@n): 2.50, '//Id > 6': true, not(//Id): false}",
            "xpath: {//Id: {absent: false}, //Gift: {absent: true}}",
            "xmlns: {o: 'urn:orders'}, any: [{xpath: {'/o:Order/o:Id': 7}}]",
            "xmlns: {o: 'urn:x'}, all: [{xmlns: {o: 'urn:orders'}, xpath: {'//o:Id': 7}}]",
        ])
        .explains(
            "xpath: {//Line/@n: 2}",
            r#"xpath //Line/@n: "2" / "1.5", "1""#,
        )
        .explains("xpath: {//order/Id: 7}", r#"has "Order" instead"#)
        .explains("xpath: {//Id: true}", "`{absent: false}`")
        .explains(
            "xmlns: {o: x}, xpath: {'//o:Id': 7}",
            r#"the namespace "urn:orders""#,
        );
}

#[test]
fn xml_is_equal_but_for_its_spelling() {
    let lines = r#"<Line n="1.5"> red &amp; big </Line><Line n="1"></Line>"#;
    let changed = |from, to| order(&format!("<o:Id>7</o:Id>{lines}").replace(from, to));
    post("a/b", ORDER)
        .matches(&[&changed("7", "&#55;")])
        .explains(&changed("7", "8"), r#"xml /Order/Id: "8" / "7""#)
        .explains(
            &changed("o:Id", "Id"),
            r#"no namespace / namespace "urn:orders""#,
        )
        .explains(
            &changed(r#" n="1""#, ""),
            r#"xml /Order/Line[2]/@n: absent / "1""#,
        )
        .explains(
            &changed("</o:Id>", "</o:Id><Gift/>"),
            "xml /Order: <Gift> / <Line>",
        )
        .explains(&order("<o:Id>7</o:Id>"), "xml /Order: absent / <Line>");
}

#[test]
fn the_prefix_in_a_schema_type_does_not_matter() {
    let typed = |prefix: &str, namespace: &str| {
        let xsi = r#"xmlns:i="http://www.w3.org/2001/XMLSchema-instance""#;
        format!(r#"<a {xsi} xmlns:{prefix}="{namespace}" i:type="{prefix}:T"/>"#)
    };
    post("a/b", typed("p", "urn:a"))
        .matches(&[&format!("xml: '{}'", typed("q", "urn:a"))])
        .misses(&[&format!("xml: '{}'", typed("p", "urn:b"))]);
}

#[test]
fn the_mark_overrules_the_charset_and_that_the_declaration() {
    let declared = |label, text: &[u8]| {
        let declaration = format!("<?xml version='1.0' encoding='{label}'?><a>");
        [declaration.as_bytes(), text, b"</a>"].concat()
    };
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for (content_type, body) in [
        ("text/xml", declared("windows-1251", b"\xe9")),
        ("text/xml", declared("utf-16", "й".as_bytes())),
        ("text/xml; charset=koi8-r", declared("latin1", b"\xca")),
        (
            "text/xml; charset=utf-8",
            declared("shift_jis", "й".as_bytes()),
        ),
        ("text/xml; charset=gbk", "\u{feff}<a>й</a>".into()),
        ("text/xml; charset=utf-8", utf16("\u{feff}<a>й</a>")),
        ("text/xml", utf16("<a>й</a>")),
    ] {
        post(content_type, body).matches(&["xpath: {/a: й}", "xml: <a>й</a>"]);
    }
    post("a/b", declared("ebcdic", b"")).explains("xml: <a/>", "`ebcdic` is not known");
}

#[test]
fn what_is_not_xml_misses_from_its_start_and_says_why() {
    let tests = ["xpath: {/a: {absent: true}}", "xml: <a/>"];
    for start in ["{", "\u{1}", " x", "<a><br></a>", "<a/><a>"] {
        post("text/xml", start).open().misses(&tests);
    }
    for start in ["", " <", "<a b='>", "<a>&am", "<a/>"] {
        post("a/b", start).open().is_unknown_for(&tests);
    }
    post("a/b", "<b>")
        .open()
        .explains("xml: <a/>", "starts <b>");
    post("application/grpc", "").unread().misses(&tests);
    post("a/b", "<a>\n<p:b/></a>").explains(tests[0], "`p` is not declared, in line 2");
}

#[test]
fn mistakes_are_refused_with_their_cause() {
    assert_rejected(&[
        (
            "xpath: {'//o:a': 1}",
            "`o` is not in `xmlns`, at character 3",
        ),
        (
            "xpath: {count(//a): {absent: true}}",
            "always gives a value",
        ),
        ("xpath: {count(//a): many}", "gives a number"),
        ("xpath: {'//a = 1': 1}", "gives `true` or `false`"),
        ("xpath: //a", "absent: false"),
        ("xmlns: {o: a}, body: a", "no `xpath` or `xml`"),
        ("xmlns: {'': a}, xml: <a/>", "cannot be a prefix"),
        ("xml: <a>", "`<a>` is never closed"),
        ("xml: {a: 1}", "use `xpath`"),
    ]);
}

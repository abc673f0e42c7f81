use proptest::prelude::*;

use super::Xpath;
use crate::budget::Budget;
use crate::when::tests::arbitrary::seeded;
use crate::xml::{Prefixes, Xml};

const DOCUMENT: &str = "<r xmlns:p='urn:p' xml:lang='en-GB'><a n='1'>x<b>2</b></a><!--c-->\
    <p:a n='2'><b>3</b><b>4</b></p:a><?go now?><div>6</div></r>";

fn run(source: &str, document: &str) -> Result<String, String> {
    let prefixes = Prefixes::default();
    let xpath = Xpath::parse(source, &prefixes).map_err(|error| error.to_string())?;
    let (xml, budget) = (
        Xml::parse(document, &prefixes).unwrap(),
        Budget::for_body(0),
    );
    let texts = xpath
        .texts(&xml, &budget)
        .map_err(|error| error.to_string())?;
    Ok(texts.join(","))
}

#[test]
fn expressions_give_what_the_specification_says() {
    for (source, expected) in [
        ("/", "x2346"),
        ("r/a", "x2,34"),
        ("//b[1]", "2,3"),
        ("(//b)[last()]", "4"),
        ("//a[@n = 2]/b[. > 3] | //@n", "1,2,4"),
        ("//b[. = 4]/preceding::*[2]", "2"),
        ("//b[. = 2]/following::text()", "3,4,6"),
        ("//div/preceding-sibling::node()[1]", "now"),
        ("//a[1]/following-sibling::comment()", "c"),
        ("name(//b[. = 3]/ancestor::*[1])", "p:a"),
        ("namespace-uri(//@n[. = 2]/..)", "urn:p"),
        ("//processing-instruction('go')", "now"),
        ("r/div div 4 * -2 mod 2", "-1"),
        (
            "//b = 3 and //b != 3 and not(//c = //c) and //c = false()",
            "true",
        ),
        (
            "concat(1 div 0, ' ', 0 div 0, ' ', -0, ' ', number('1e3'))",
            "Infinity NaN 0 NaN",
        ),
        (
            "concat(round(-1.5), round(2.5), floor(-.5), sum(//b))",
            "-13-19",
        ),
        (
            "concat(substring('12345', 1.5, 2.6), substring('12', 0 div 0))",
            "234",
        ),
        (
            "translate(normalize-space(' a  b-c '), 'ab-', 'AB')",
            "A Bc",
        ),
        ("substring-after(substring-before('a/b.c', '.'), '/')", "b"),
        ("count(//b[lang('EN')][string-length() = 1])", "3"),
    ] {
        assert_eq!(run(source, DOCUMENT).as_deref(), Ok(expected), "{source}");
    }
}

#[test]
fn a_bad_expression_is_refused_with_its_cause() {
    for (source, words) in [
        ("", "expected a name"),
        ("//a[", "at the end"),
        ("//a[b == 1]", "at character 8"),
        ("count(1)", "expected nodes"),
        ("contains(.)", "too few"),
        ("ends-with(., 'a')", "no function `ends-with`"),
        ("//a/count(b)", "cannot be a step"),
        ("$a", "no variables"),
        (&"(".repeat(100_000), "nested more than"),
        (&"-".repeat(100_000), "nested more than"),
    ] {
        let error = run(source, DOCUMENT).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn long_chains_are_flat_and_endless_work_is_given_up() {
    assert_eq!(
        run(&format!("0{}", "+1".repeat(50_000)), DOCUMENT).unwrap(),
        "50000"
    );
    let wide = format!("<r>{}</r>", "<a/>".repeat(1000));
    assert!(
        run("//a[//a[//a]]", &wide)
            .unwrap_err()
            .contains("too many steps")
    );
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn no_expression_causes_a_panic(
        source in r"(/|//|a|é|@n|\*|\.|\[|\]|\(|\)|'|1|,|:|\||=|-| |text\(\)|substring\(|preceding::){1,8}",
    ) {
        _ = run(&source, DOCUMENT);
    }
}

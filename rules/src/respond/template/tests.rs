mod checks;

use std::error::Error;
use std::path::Path;
use std::sync::Arc;

use http::{HeaderMap, Method};
use serde_json::{Value, json};

use crate::{ReadLimits, Request, Respond, RuleError, SignerError, State, TokenSigner, Url, parse};

const BODY: &str = r#"{"yes":true,"nothing":null,"list":[1.10,"<"],"z":{"b":1,"a":2},
    "id":12345678901234567890123,"long":0.123456789012345678901234567890}"#;

/// Its token is the claims themselves.
struct Unsigned;

impl TokenSigner for Unsigned {
    fn sign(&self, claims: &str) -> Result<String, SignerError> {
        Ok(claims.to_owned())
    }

    fn key_set(&self) -> Result<String, SignerError> {
        Ok(r#"{"keys":[{"kty":"RSA"}]}"#.to_owned())
    }
}

fn read(mut respond: Value) -> Result<Respond, RuleError> {
    respond["template"] = true.into();
    let text = json!({ "respond": respond }).to_string();
    let stubs = parse(
        text.as_bytes(),
        "rules",
        Path::new("/"),
        &ReadLimits::default(),
    );
    Ok(stubs?.remove(0).respond)
}

fn render(kind: &str, body: impl Into<Value>) -> Result<String, Box<dyn Error>> {
    let templates = read(json!({ kind: body.into() }))?.templates.unwrap();
    let (url, headers) = (Url::parse("http://a.test/?q=1").unwrap(), HeaderMap::new());
    let request = Request::new(&Method::POST, &url, &headers).with_body(BODY.as_bytes(), 128);
    let rendered = templates.render(
        &request,
        Vec::new(),
        &State::default(),
        Arc::new(Unsigned),
        1 << 20,
    )?;
    Ok(String::from_utf8(rendered.body.unwrap().to_vec()).unwrap())
}

#[test]
fn values_print_as_in_json_and_absent_ones_as_nothing() {
    for (template, printed) in [
        ("{{ request.json.yes }} {{ 1 > 2 }}", "true false"),
        (
            "[{{ request.json.nothing }}{{ request.json.no.such }}]",
            "[]",
        ),
        (
            "{{ request.json.z }} {{ request.json.z | list }}",
            r#"{"b":1,"a":2} ["b","a"]"#,
        ),
        (
            "{{ request.json.long }}",
            "0.123456789012345678901234567890",
        ),
        ("{{ request.json.list | tojson }}", r#"[1.1,"\u003c"]"#),
        ("{{ request.headers['Host'] }}\n", "a.test\n"),
        (
            "{% if 1 %}{% set a = 1 %}{% else %}{% set a = 2 %}{% endif %}{{ a }}",
            "1",
        ),
        (
            "{% for n in range(2) %}{{ loop.cycle('a', 'b') }}{% endfor %}",
            "ab",
        ),
        (
            "{% for n in [1, 2, 3] %}{{ loop.previtem }}<{{ n }}>{{ loop.nextitem }} {% endfor %}",
            "<1>2 1<2>3 2<3> ",
        ),
        ("{% raw %}{{ as is }}{% endraw %}", "{{ as is }}"),
    ] {
        assert_eq!(render("text", template).unwrap(), printed, "{template}");
    }
}

#[test]
fn a_lone_expression_keeps_its_type_and_anything_else_is_a_string() {
    for (template, json) in [
        ("{{ request.json.list[0] }}", "1.10"),
        ("{{ request[('json')].list[(0)] }}", "1.10"),
        ("{{ request.json['li' ~ 's' 't'][1 - 1] }}", "1.10"),
        ("{{ request.json.list[-1] }}", r#""<""#),
        ("{{ request.json.list[request.query.q | int] }}", r#""<""#),
        ("{{- request.json['list'] -}}", r#"[1.10,"<"]"#),
        ("{{ request.json.id + 1 }}", "12345678901234567890124"),
        (
            "{{ request.json.long | default(0) }}",
            "0.123456789012345678901234567890",
        ),
        ("{{ request.json.missing }}", "null"),
        ("{{ request.query.q }}", r#""1""#),
        ("{{ request.query.q | int }}", "1"),
        ("{{ {'a': {1: range(2)} } }}", r#"{"a":{"1":[0,1]}}"#),
        ("{{ '}}' }}", r#""}}""#),
        ("{{ 1 }}{{ 2 }}", r#""12""#),
        ("{{ 1 }} }}", r#""1 }}""#),
        (" {{ true }}", r#"" true""#),
    ] {
        assert_eq!(render("json", template).unwrap(), json, "{template}");
    }
    assert!(render("json", "{{ 'inf' | float }}").is_err());
}

#[test]
fn runaway_templates_are_stopped() {
    let doubling = |step: &str| format!("{{% set a = 'xx' %}}{}{{{{ a }}}}", step.repeat(60));
    for template in [
        "{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}",
        "{{ range(9999999999) }}",
        "{{ 'x' * 99999999 }}",
        "{{ 'x' * 2000000 }}",
        "{{ [1] * 99999999 }}",
        "{{ ([1] * 99999999) | list | length }}",
        "{{ '%9999999999s' | format('x') }}",
        "{{ 'a\nb' | indent(9999999999) }}",
        "{{ [1] | batch(9999999999, 0) }}",
        "{{ [1] | slice(9999999999) }}",
        "{{ ('x' * 99999) | replace('x', 'y' * 99999) }}",
        &doubling("{% set a = a ~ a %}"),
        &doubling("{% set a = [a, a] %}"),
    ] {
        assert!(read(json!({ "text": template })).is_ok(), "{template}");
        assert!(render("text", template).is_err(), "{template}");
    }
    assert!(render("json", "{{ [[1] * 9999] * 9999 }}").is_err());
}

#[test]
fn a_loop_carries_no_value_between_iterations() {
    let template =
        "{% set a = 'x' %}{% for _ in range(3) %}{% set a = a ~ a %}{{ a }} {% endfor %}";
    assert_eq!(render("text", template).unwrap(), "xx xx xx ");
}

#[test]
fn the_strings_of_a_document_share_one_fuel_limit() {
    let busy = "{% for a in range(99999) %}{% endfor %}";
    assert!(render("json", vec![busy]).is_ok());
    assert!(
        render("json", vec![busy; 20])
            .unwrap_err()
            .to_string()
            .contains("more work than the limit")
    );
}

#[test]
fn the_deepest_templates_that_load_fit_on_the_stack() {
    let nesting = format!(
        "{{% set a = 1 %}}{}{{{{ (a ~ '') | length }}}}",
        "{% set a = [a] %}".repeat(499)
    );
    assert_eq!(render("text", nesting).unwrap(), "999");
    let chain = format!("{{{{ 1{} }}}}", " + state.a|d(1)".repeat(30));
    assert_eq!(render("text", chain).unwrap(), "31");
    let (ifs, ends) = ("{% if 1 %}".repeat(40), "{% endif %}".repeat(41));
    for (open, close, count) in [
        ("(", ")", 100),
        ("-", "", 290),
        ("not ", "", 100),
        ("", "+1", 145),
    ] {
        let (elifs, open, close) = (
            "{% elif 0 %}".repeat(100),
            open.repeat(count),
            close.repeat(count),
        );
        let deep = format!("{ifs}{{% if 0 %}}{elifs}{{% else %}}{{{{ {open}1{close} }}}}{ends}");
        let outcome = render("text", deep);
        assert!(
            outcome
                .as_ref()
                .err()
                .is_none_or(|error| error.to_string().contains("recursion")),
            "{outcome:?}"
        );
    }
}

#[test]
fn mistakes_are_refused_at_load() {
    for (template, cause) in [
        ("{{ 1 +", "bad template"),
        ("a\nb\n{% if %}", "in line 3 of the template"),
        ("{{ requst.path }}", "unknown variable `requst`"),
        ("{{ request.quary.a }}", "`request` has no `quary`"),
        ("{{ request.headers.x-id }}", "unknown variable `id`"),
        (
            "{% if false %}{{ 1 | uper }}{% endif %}",
            "unknown filter `uper`",
        ),
        ("{{ 1 is od }}", "unknown test `od`"),
        ("{{ env('HOME') }}", "unknown function `env`"),
        ("{{ namespace() }}", "unknown function `namespace`"),
        ("{{ uuid }}", "`uuid` is a function"),
        ("{{ request.path.upper() }}", "unknown method `upper`"),
        (
            "{% for a in [1] recursive %}{% endfor %}",
            "cannot be recursive",
        ),
        ("{% include 'rules.yaml' %}", "bad template"),
        (
            &format!("{{{{ 1{} }}}}", " + 1".repeat(50_000)),
            "limit of 300",
        ),
        (&"{% set a = [a] %}".repeat(501), "limit of 500"),
        (
            &format!("{{% if 1 %}}{}{{% endif %}}", "{% elif 1 %}".repeat(50_000)),
            "limit of 100",
        ),
    ] {
        for kind in ["text", "html", "json"] {
            let error = read(json!({ kind: template })).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
    assert!(
        read(json!({ "file": "a.html" }))
            .unwrap_err()
            .to_string()
            .contains("does not reach into `file`")
    );
}

#[test]
fn a_template_in_a_forwarded_header_is_refused_with_its_place() {
    let forwarding = |value| {
        read(
            json!({ "forward": { "headers": { "x": value } }, "headers": { "y": "{{ uuid() }}" } }),
        )
    };
    for value in [
        json!("{{ uuid() }}"),
        json!(["a", "{% if 1 %}b{% endif %}"]),
    ] {
        let error = forwarding(value).unwrap_err().to_string();
        assert!(error.contains("does not reach into `forward`"), "{error}");
        assert!(error.contains("rules:1:"), "{error}");
    }
    assert!(forwarding(json!("{ plain }")).is_ok());
}

#[test]
fn the_body_is_read_only_for_a_template_that_can_use_it() {
    assert!(
        read(json!({ "json": { "a": "{ b }" } }))
            .unwrap()
            .templates
            .is_none()
    );
    for (template, reads_body) in [
        (
            "{{ request.path }}{{ request['query'] }}{{ state.json }}",
            false,
        ),
        ("{{ request.json }}", true),
        ("{{ request['json'] }}", true),
        ("{% set r = request %}{{ r.json }}", true),
    ] {
        let templates = read(json!({ "text": template }))
            .unwrap()
            .templates
            .unwrap();
        assert_eq!(templates.reads_body(), reads_body, "{template}");
    }
}

#[test]
fn offsets_have_calendar_units_and_times_can_be_formatted() {
    for (template, printed) in [
        (
            "{{ (timestamp('10d') - timestamp('-2 weeks') + 60) // 86400 }}",
            "24",
        ),
        ("{{ (now('100y')[:4] | int) - (now()[:4] | int) }}", "100"),
        ("{{ now('10d') | length }}", "24"),
        (
            "{{ '2026-01-31T23:30:00-02:00' | strftime('%d.%m.%Y %H:%M %Z') }}",
            "01.02.2026 01:30 UTC",
        ),
        ("{{ '2026-01-31' | strftime('%a, %-d %b') }}", "Sat, 31 Jan"),
        ("{{ 86400 | strftime('%F') }}", "1970-01-02"),
    ] {
        assert_eq!(render("text", template).unwrap(), printed, "{template}");
    }
}

#[test]
fn a_constant_that_must_fail_is_found_at_load() {
    let failure = |template: &str| {
        let templates = read(json!({ "json": [template] }))
            .unwrap()
            .templates
            .unwrap();
        templates.constant_failure().map(str::to_owned)
    };
    for (template, cause) in [
        ("{{ now('soon') }}", "expected an offset"),
        (
            "{% set at = [request.path, timestamp('99999y')] %}",
            "expected an offset",
        ),
        ("{{ request.json.at | strftime('%') }}", "`strftime`"),
        ("a {{ 1 // 0 }}", "unable to calculate"),
        ("{{ 'x' | int }}", "invalid"),
        ("{{ uuid(1) }}", "too many arguments"),
    ] {
        let found = failure(template).unwrap_or_default();
        assert!(found.contains(cause), "{template}: {found}");
    }
    for template in [
        "{{ now('10d') | strftime('%d.%m.%Y') }}",
        "{{ now(request.query.offset) }}",
        "{% for n in [1] %}{{ 1 // n }}{{ {'a': [1, (2)]}.a[0] }}{% endfor %}",
    ] {
        assert_eq!(failure(template), None, "{template}");
    }
}

#[test]
fn tokens_and_base64() {
    for (template, printed) in [
        (
            "{{ jwt({'id': request.json.id, 'nonce': request.query.nonce, 'x': none}) }}",
            r#"{"id":12345678901234567890123,"x":null}"#,
        ),
        ("{{ jwks().keys[0].kty }}", "RSA"),
        (
            "{{ 'ö?>' | b64encode }} {{ {'a': 1} | b64encode }} [{{ request.query.no | b64encode }}]",
            "w7Y/Pg== eyJhIjoxfQ== []",
        ),
        (
            "{{ 'w7Y/Pg==' | b64decode }} {{ 'w7Y_Pg' | b64decode }}",
            "ö?> ö?>",
        ),
    ] {
        assert_eq!(render("text", template).unwrap(), printed, "{template}");
    }
    for (template, cause) in [
        ("{{ jwt('ada') }}", "needs a map"),
        ("{{ '!' | b64decode }}", "`b64decode`"),
        (
            "{% for n in range(60) %}{{ jwt({}) }}{% endfor %}",
            "more work than",
        ),
        (
            &format!("{{{{ request.url{} }}}}", "|b64encode".repeat(100)),
            "more work than",
        ),
        ("{{ _signer }}", "unknown variable"),
    ] {
        let error = render("text", template).unwrap_err().to_string();
        assert!(error.contains(cause), "{template}: {error}");
    }
}

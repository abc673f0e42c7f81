//! Builders say all that a rule file can.

use std::collections::BTreeSet;
use std::time::Duration;

use mock_asap::respond::Fault;
use mock_asap::{Stub, backdoor, edit, event, json, message, respond, when};
use serde_json::Value;

use super::{get, start};

#[tokio::test]
async fn every_field_of_the_schema_is_reachable_from_a_builder() {
    let proxy = start().await;
    proxy.add(stub_with_every_field()).unwrap();
    let listing = get(&proxy, &format!("{}/__mock/stubs", proxy.url()))
        .await
        .1;
    let listing: Value = serde_json::from_str(&listing).unwrap();
    let schema: Value = serde_json::from_str(mock_asap_rules::SCHEMA).unwrap();

    let mut missing = BTreeSet::new();
    collect(&schema, "", &mut missing);
    // The wrapper around a file's stubs is no part of a stub.
    missing.retain(|place| !place.starts_with("/definitions/document/"));
    assert!(missing.contains("/definitions/respond/properties/fault/enum/3"));
    strike(
        &schema,
        "/definitions/stub",
        &listing["stubs"][0],
        &mut missing,
    );
    assert!(missing.is_empty(), "no builder writes {missing:#?}");
}

/// Finds the JSON pointer of each field, and of each value that a field must be one of.
fn collect(node: &Value, at: &str, places: &mut BTreeSet<String>) {
    let children: Vec<(String, &Value)> = match node {
        Value::Object(members) => members
            .iter()
            .map(|(key, child)| (key.clone(), child))
            .collect(),
        Value::Array(items) => (0..)
            .zip(items)
            .map(|(n, child)| (format!("{n}"), child))
            .collect(),
        _ => return,
    };
    let upwards: Vec<_> = at.rsplit('/').collect();
    let is_of_fields = matches!(
        upwards[..],
        ["properties", ..] | ["enum", _, "properties", ..]
    );
    for (key, child) in children {
        let place = format!("{at}/{key}");
        collect(child, &place, places);
        places.extend(is_of_fields.then_some(place));
    }
}

/// Strikes out the places that `value` uses, as read by the part of the schema `at`.
fn strike(schema: &Value, at: &str, value: &Value, places: &mut BTreeSet<String>) {
    let Some(node) = schema.pointer(at) else {
        return;
    };
    if let Some(target) = node["$ref"].as_str() {
        return strike(schema, &target[1..], value, places);
    }
    for choice in ["allOf", "anyOf"] {
        for n in 0..node[choice].as_array().map_or(0, Vec::len) {
            strike(schema, &format!("{at}/{choice}/{n}"), value, places);
        }
    }
    let mut allowed = node["enum"].as_array().into_iter().flatten();
    if let Some(n) = allowed.position(|one| one == value) {
        places.remove(&format!("{at}/enum/{n}"));
    }
    for item in value.as_array().into_iter().flatten() {
        strike(schema, &format!("{at}/items"), item, places);
    }
    for (name, member) in value.as_object().into_iter().flatten() {
        let field = format!("{at}/properties/{name}");
        places.remove(&field);
        strike(schema, &field, member, places);
        strike(
            schema,
            &format!("{at}/additionalProperties"),
            member,
            places,
        );
    }
}

fn stub_with_every_field() -> Stub {
    let when = when::post("/")
        .https()
        .host("a.test")
        .port(443)
        .url(when::contains("a").ignore_case())
        .target(when::prefix("/"))
        .query("a", when::suffix("a"))
        .header("a", when::glob("*"))
        .cookie("a", when::regex("a"))
        .form("a", when::equals("a"))
        .form_part("b", when::part().filename("a").content_type("a/b").json(1))
        .state("a", when::absent())
        .body("a")
        .json_with(1, when::json_match().any_order().without_extra_keys())
        .graphql("A")
        .graphql_variables(json!({}))
        .jsonpath("$.a", "a")
        .jsonpath_value("$.b", 1)
        .xpath("//a:a", "a")
        .xmlns("a", "urn:a")
        .xml("<a/>")
        .and(when::any([when::path("/")]))
        .not(when::path("/a"));
    Stub::new(when, respond::sequence(every_response()))
        .name("all")
        .priority(1)
        .times(1)
        .set_state("a", 1)
}

fn every_response() -> Vec<respond::Respond> {
    let time = Duration::from_secs(1);
    let operations = ["add", "remove", "replace", "move", "copy", "test"]
        .map(|op| json!({"op": op, "path": "/a", "from": "/b", "value": 1}));
    let doors = [
        backdoor::json("a").fast(time).slow(time).separator("_"),
        backdoor::form("a").resolved(respond::text("a")),
        backdoor::query("a").rejected(respond::text("a")),
        backdoor::header("a"),
    ];
    let faults = [Fault::Reset, Fault::Close, Fault::Hang, Fault::Truncate];
    let mut all = vec![
        respond::text("a")
            .status(201)
            .header("a", "b")
            .template()
            .without_cors(),
        respond::html("a")
            .delay(time..=time)
            .throttle(1)
            .hold()
            .concurrency(1),
        respond::json(1),
        respond::bytes([1]),
        respond::file("Cargo.toml"),
        respond::file_template("Cargo.toml").with_cors(),
        respond::static_dir("/", "src")
            .fallback("lib.rs")
            .passthrough()
            .trailer("a", "b"),
        respond::forward().strip("/a").transform_response(
            edit::replace("a", "b")
                .replace_regex("a", "b")
                .inject_head("a")
                .inject_body("a"),
        ),
        respond::callback("a"),
        respond::forward_to("http://localhost:1")
            .request_header("a", "b")
            .timeout(time)
            .retries(1),
        respond::forward()
            .transform_request(edit::merge(json!({})))
            .transform_response(edit::patch(operations)),
        respond::forward()
            .transform_request(edit::jq("."))
            .transform_response(edit::callback("a")),
        respond::sse()
            .send([
                event::text("a").name("a").id("a").delay(time),
                event::close(),
            ])
            .keep_open(),
        respond::websocket()
            .send([
                message::text("a").delay(time),
                message::json(1),
                message::bytes([1]),
            ])
            .reply("a", message::close(1000, "a"))
            .echo(),
    ];
    all.extend(doors.map(respond::backdoor));
    all.extend(faults.map(|fault| respond::text("a").fault(fault)));
    all
}

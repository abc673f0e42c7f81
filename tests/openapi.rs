//! `GET /openapi.json` against the routes and their real responses.

use std::collections::BTreeSet;

use http::Method;
use serde_json::{Value, json};

use crate::support::{Fetch, Proxy, Via};

struct Description(Value);

/// How a value differs from its schema.
#[derive(Debug, PartialEq)]
enum SchemaError {
    WrongType { value: Value, schema: Value },
    MissingField { value: Value, name: Value },
    UndescribedField { name: String, schema: Value },
}

impl Description {
    async fn of(proxy: &Proxy) -> Self {
        Self(proxy.api().get("/openapi.json").await.json())
    }

    /// Each operation as `GET /path`.
    fn operations(&self) -> Vec<(String, &Value)> {
        let mut all = Vec::new();
        for (path, item) in self.0["paths"].as_object().unwrap() {
            let methods = item
                .as_object()
                .unwrap()
                .iter()
                .filter(|(name, _)| *name != "parameters");
            all.extend(methods.map(|(method, operation)| {
                (format!("{} {path}", method.to_uppercase()), operation)
            }));
        }
        all
    }

    fn resolve<'a>(&'a self, node: &'a Value) -> &'a Value {
        let Some(target) = node["$ref"].as_str() else {
            return node;
        };
        self.0
            .pointer(&target[1..])
            .unwrap_or_else(|| panic!("{target} leads nowhere"))
    }

    /// Stricter than a JSON Schema validator: a field that is not described is a fault too.
    fn check(&self, schema: &Value, value: &Value) -> Result<(), SchemaError> {
        let schema = self.resolve(schema);
        if let Some(options) = schema["anyOf"].as_array() {
            let results = options.iter().map(|option| self.check(option, value));
            return results.reduce(Result::or).unwrap();
        }
        let kind = match value {
            Value::Null => "null",
            Value::Bool(_) => "boolean",
            Value::Number(number) if number.is_f64() => "number",
            Value::Number(_) => "integer",
            Value::String(_) => "string",
            Value::Array(_) => "array",
            Value::Object(_) => "object",
        };
        let mut parts = vec![schema];
        parts.extend(list(&schema["allOf"]).map(|part| self.resolve(part)));
        let is_allowed = |part: &&Value| {
            part["type"] == kind
                || list(&part["type"]).any(|name| name == kind)
                || list(&part["enum"]).any(|option| option == value)
        };
        if !parts.iter().any(is_allowed) {
            return Err(SchemaError::WrongType {
                value: value.clone(),
                schema: schema.clone(),
            });
        }
        let mut required = parts.iter().flat_map(|part| list(&part["required"]));
        if let Some(name) = required.find(|name| value.get(name.as_str().unwrap()).is_none()) {
            return Err(SchemaError::MissingField {
                value: value.clone(),
                name: name.clone(),
            });
        }
        for (name, member) in value.as_object().into_iter().flatten() {
            let described = parts.iter().find_map(|part| part["properties"].get(name));
            match described.or(schema.get("additionalProperties")) {
                Some(Value::Bool(true)) => {}
                Some(described) => self.check(described, member)?,
                None => {
                    return Err(SchemaError::UndescribedField {
                        name: name.clone(),
                        schema: schema.clone(),
                    });
                }
            }
        }
        list(value).try_for_each(|item| self.check(&schema["items"], item))
    }
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

#[tokio::test]
async fn it_describes_every_route_and_no_other_at_the_top_level_and_in_a_scope() {
    let proxy = Proxy::blocking("[]").await;
    let table = proxy.api().get("/no-such-route").await.json()["routes"].take();
    let routes = list(&table).flat_map(|route| {
        ["", "/scopes/{scope}"].map(|prefix| route.as_str().unwrap().replace("/__mock", prefix))
    });
    let routes: BTreeSet<_> = routes.collect();
    let description = Description::of(&proxy).await;
    let (described, operations): (BTreeSet<_>, Vec<_>) =
        description.operations().into_iter().unzip();
    let odd: Vec<_> = routes.symmetric_difference(&described).collect();
    assert!(
        odd.is_empty(),
        "in only one of control/src/routes.rs and routes/openapi.yaml: {odd:?}"
    );
    let ids: BTreeSet<_> = operations
        .iter()
        .map(|operation| operation["operationId"].as_str().unwrap())
        .collect();
    assert_eq!(ids.len(), routes.len());
}

#[tokio::test]
async fn its_rule_schema_is_the_one_that_the_command_line_prints_and_every_reference_resolves() {
    let description = Description::of(&Proxy::blocking("[]").await).await;
    let text = description.0.to_string();
    for rest in text.split(r#""$ref":""#).skip(1) {
        description.resolve(&json!({"$ref": rest.split('"').next()}));
    }
    let moved_back: Value =
        serde_json::from_str(&text.replace("#/components/schemas/rules.", "#/definitions/"))
            .unwrap();
    let schemas = &moved_back["components"]["schemas"];
    let original: Value = serde_json::from_str(mock_asap_rules::SCHEMA).unwrap();
    assert_eq!(schemas["rules"]["anyOf"], original["anyOf"]);
    for (name, schema) in original["definitions"].as_object().unwrap() {
        assert_eq!(&schemas[format!("rules.{name}")], schema);
    }
}

#[tokio::test]
async fn the_routes_that_it_calls_open_are_those_that_need_no_token() {
    let description = Description::of(&Proxy::blocking("[]").await).await;
    let proxy = Proxy::setup()
        .args(["--token", "secret"])
        .block()
        .start()
        .await;
    let api = proxy.api();
    for (route, operation) in description.operations() {
        let (method, path) = route.split_once(' ').unwrap();
        let reply = api.call(method.parse().unwrap(), path).fetch().await;
        assert_eq!(
            reply.status != 401,
            operation["security"] == json!([]),
            "{route}"
        );
    }
}

#[tokio::test]
async fn only_the_open_routes_put_up_with_an_unknown_query_parameter() {
    let proxy = Proxy::blocking("[]").await;
    let (description, api) = (Description::of(&proxy).await, proxy.api());
    for (route, operation) in description.operations() {
        let (method, path) = route.split_once(' ').unwrap();
        let call = api.call(method.parse().unwrap(), &format!("{path}?nonsense=1"));
        let reply = call.fetch().await;
        let is_refused = reply.status == 400 && reply.text().contains("nonsense");
        assert_eq!(is_refused, operation["security"] != json!([]), "{route}");
    }
}

#[tokio::test]
async fn real_responses_have_the_fields_that_it_describes_and_no_others() {
    let proxy = Proxy::blocking("[{ when: { path: /ws }, respond: { websocket: { send: hi } } }, { name: a, when: { path: /a } }]").await;
    let (description, api) = (Description::of(&proxy).await, proxy.api());
    api.visit("http://shop.test/a").await;
    let blocked = api
        .client(Via::Http)
        .post("http://shop.test/a/")
        .header("x", "1")
        .header("x", "2");
    blocked.body(vec![0xff]).fetch().await;
    let mut socket = proxy.wire().await;
    socket
        .send(
            "GET /ws HTTP/1.1\r\nHost: localhost\r\nConnection: upgrade\r\nUpgrade: websocket\r\n\
                 Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n",
        )
        .await;
    socket.read_head().await;
    socket.read_until("hi").await;
    for (method, target, body, status) in [
        (Method::POST, "/stubs/{id}/push", "text: more", 200),
        (Method::GET, "/health", "", 200),
        (Method::GET, "/ca.pem", "", 200),
        (Method::GET, "/stubs", "", 200),
        (Method::POST, "/stubs", "when: {path: /a/}", 201),
        (Method::POST, "/stubs", "respond: {staus: 1}", 400),
        (Method::GET, "/requests", "", 200),
        (Method::GET, "/har", "", 200),
        (Method::GET, "/requests?brief", "", 200),
        (Method::GET, "/requests/{id}", "", 200),
        (Method::POST, "/verify", "count: 3", 200),
        (Method::POST, "/verify", "when: {path: /A}", 409),
        (Method::POST, "/explain", "request: 1", 200),
        (Method::PUT, "/state", "a: 1", 200),
        (Method::GET, "/state", "", 200),
        (Method::POST, "/stubs/{id}/release", "", 200),
        (Method::POST, "/scopes", "", 201),
        (Method::POST, "/scopes", r#"{"propagate": ["a.test"]}"#, 201),
        (Method::GET, "/scopes", "", 200),
        (Method::GET, "/callbacks", "", 426),
        (Method::DELETE, "/scopes/{id}", "", 404),
        (Method::DELETE, "/stubs/{id}", "", 204),
        (Method::PUT, "/stubs", "[]", 200),
        (Method::POST, "/reset", "", 204),
    ] {
        let reply = api
            .call(method.clone(), &target.replace("{id}", "1"))
            .body(body)
            .fetch()
            .await;
        assert_eq!(reply.status, status, "{target}: {reply:?}");
        let item = &description.0["paths"][target.split('?').next().unwrap()];
        let responses = &item[method.as_str().to_lowercase()]["responses"];
        let described = responses
            .get(status.to_string())
            .or(responses.get("default").filter(|_| status >= 400));
        let content = &description.resolve(described.unwrap())["content"];
        match reply.header("content-type") {
            None => assert!(content.is_null(), "{target}"),
            Some(kind) => {
                let value = if kind.ends_with("json") {
                    reply.json()
                } else {
                    reply.text().into()
                };
                assert_eq!(
                    description.check(&content[kind]["schema"], &value),
                    Ok(()),
                    "{method} {target}"
                );
            }
        }
    }
}

//! The OpenAPI document. `openapi.yaml` lists each route once, and the derived parts are added
//! here.

use http::StatusCode;
use mock_asap_rules::{ReadLimits, SCHEMA};
use serde_json::{Map, Value, json};

use super::ROUTES;
use crate::api_request::ApiRequest;
use crate::error::ApiError;
use crate::response::{self, ApiResult};

const SOURCE_YAML: &str = include_str!("openapi.yaml");

pub(super) async fn describe(request: ApiRequest) -> ApiResult {
    request
        .run_blocking(|_| response::json(StatusCode::OK, &document()?))
        .await
}

fn document() -> Result<Value, ApiError> {
    let limits = ReadLimits::default();
    let source =
        mock_asap_rules::parse_with(SOURCE_YAML.as_bytes(), "openapi.yaml", &limits, |node| {
            node.to_json()
        });
    let mut document = parse(&source.map_err(ApiError::internal)?.to_string())?;
    document["info"]["version"] = env!("CARGO_PKG_VERSION").into();
    add_rule_schemas(&mut document["components"]["schemas"])?;

    let mut paths = Map::new();
    for (path, mut item) in members(document["paths"].take()) {
        for (method, operation) in operations(&mut item) {
            operation["responses"]["default"] = json!({ "$ref": "#/components/responses/Problem" });
            let mut public = ROUTES.iter().filter(|route| route.is_public);
            if public.any(|route| route.path == path && route.method.eq_ignore_ascii_case(method)) {
                operation["security"] = json!([]);
            }
        }
        paths.insert(format!("/scopes/{{scope}}{path}"), in_scope(item.clone()));
        paths.insert(path, item);
    }
    document["paths"] = paths.into();
    Ok(document)
}

/// The rule schema becomes `rules`, and each of its definitions `rules.NAME`.
fn add_rule_schemas(schemas: &mut Value) -> Result<(), ApiError> {
    let moved = SCHEMA.replace("#/definitions/", "#/components/schemas/rules.");
    let mut root = members(parse(&moved)?);
    root.remove("$schema");
    for (name, schema) in members(root.remove("definitions").unwrap_or_default()) {
        schemas[format!("rules.{name}")] = schema;
    }
    schemas["rules"] = root.into();
    Ok(())
}

fn in_scope(mut item: Value) -> Value {
    for (_, operation) in operations(&mut item) {
        let id = operation["operationId"].as_str().unwrap_or_default();
        operation["operationId"] = format!("{id}InScope").into();
        operation["tags"] = json!(["In a scope"]);
    }
    let mut parameters = vec![json!({ "$ref": "#/components/parameters/scope" })];
    parameters.extend(item["parameters"].as_array().into_iter().flatten().cloned());
    item["parameters"] = parameters.into();
    item
}

fn operations(item: &mut Value) -> impl Iterator<Item = (&String, &mut Value)> {
    let members = item.as_object_mut().into_iter().flatten();
    members.filter(|(name, _)| *name != "parameters")
}

fn members(value: Value) -> Map<String, Value> {
    match value {
        Value::Object(members) => members,
        _ => Map::new(),
    }
}

fn parse(json: &str) -> Result<Value, ApiError> {
    serde_json::from_str(json).map_err(ApiError::internal)
}

//! Listing, adding and removing stubs.

use std::sync::Arc;

use http::StatusCode;
use mock_asap_proxy::ActiveStub;
use mock_asap_rules::json::Json;
use mock_asap_rules::{Stub, Warnings, lint_files};
use serde_json::json;

use crate::api_request::ApiRequest;
use crate::error::ApiError;
use crate::response::{self, ApiResult};

pub(super) async fn list(request: ApiRequest) -> ApiResult {
    request
        .run_blocking(|request| {
            let stubs = request
                .scope
                .table
                .list()
                .iter()
                .map(|stub| describe(&request, stub))
                .collect();
            response::json(
                StatusCode::OK,
                &Json::Object(vec![("stubs".into(), Json::Array(stubs))]),
            )
        })
        .await
}

pub(super) async fn add(mut request: ApiRequest) -> ApiResult {
    let document = request.body().await?;
    request
        .run_blocking(move |request| {
            let (stubs, files) = (read(&request, &document)?, request.settings.files.clone());
            let added = request.scope.table.add(stubs, &files.into());
            report(&request, StatusCode::CREATED, &added)
        })
        .await
}

pub(super) async fn replace(mut request: ApiRequest) -> ApiResult {
    let document = request.body().await?;
    request
        .run_blocking(move |request| {
            let (stubs, files) = (read(&request, &document)?, request.settings.files.clone());
            let added = request.scope.table.replace(stubs, &files.into());
            report(&request, StatusCode::OK, &added)
        })
        .await
}

pub(super) async fn remove(request: ApiRequest) -> ApiResult {
    request
        .run_blocking(|request| {
            match request
                .id
                .parse()
                .is_ok_and(|id| request.scope.table.remove(id))
            {
                true => Ok(response::no_content()),
                false => Err(ApiError::no_stub(&request.id)),
            }
        })
        .await
}

fn read(request: &ApiRequest, document: &[u8]) -> Result<Vec<Stub>, ApiError> {
    // An empty rule file is valid, but an empty request body is probably a mistake.
    if document.trim_ascii().is_empty() {
        return Err(ApiError::bad_request(
            "the request has no body; send a rule document as JSON or YAML, or [] for no stubs",
        ));
    }
    let mut stubs = mock_asap_rules::parse(
        document,
        "request",
        &request.settings.base_dir,
        &request.proxy.config.limits.for_rules(),
    )?;
    for path in stubs.iter().flat_map(Stub::paths) {
        request
            .settings
            .files
            .check(path, &request.proxy.authority)
            .map_err(|error| ApiError::forbidden(error.to_string()))?;
    }
    // Only now, so that a warning never tells whether a forbidden file exists.
    stubs.iter_mut().for_each(lint_files);
    Ok(stubs)
}

/// Logs the new stubs' warnings, and answers with them and the ids.
fn report(request: &ApiRequest, status: StatusCode, stubs: &[Arc<ActiveStub>]) -> ApiResult {
    let ids: Vec<_> = stubs.iter().map(|stub| stub.id().to_string()).collect();
    let warnings = Warnings::from_iter(stubs.iter().flat_map(|stub| stub.warnings())).into_lines();
    if warnings.is_empty() {
        return response::json(status, &json!({ "ids": ids }));
    }
    let log = &request.proxy.log;
    warnings.iter().for_each(|warning| log.warn(warning));
    response::json(status, &json!({ "ids": ids, "warnings": warnings }))
}

fn describe(request: &ApiRequest, stub: &ActiveStub) -> Json {
    let mut members = vec![
        ("id".into(), Json::String(stub.id().to_string())),
        (
            "hits".into(),
            Json::Number(request.scope.stub_state(stub).hits().to_string().into()),
        ),
    ];
    members.extend(
        stub.label
            .source()
            .map(|place| ("source".into(), Json::String(place))),
    );
    let held: Vec<_> = request
        .scope
        .stub_state(stub)
        .held()
        .iter()
        .map(|id| Json::Number(id.to_string().into()))
        .collect();
    members.extend((!held.is_empty()).then(|| ("held".into(), Json::Array(held))));
    if let Json::Object(definition) = &stub.definition {
        members.extend_from_slice(definition);
    }
    Json::Object(members)
}

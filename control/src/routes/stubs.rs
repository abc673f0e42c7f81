//! Listing, adding and removing stubs.

use std::sync::Arc;

use http::StatusCode;
use mock_asap_proxy::Mounted;
use mock_asap_rules::Stub;
use mock_asap_rules::json::Json;
use serde_json::json;

use crate::call::Call;
use crate::problem::Problem;
use crate::reply::{self, Reply};

pub(super) async fn list(call: Call) -> Reply {
    call.blocking(|call| {
        let stubs = call
            .scope
            .table
            .list()
            .iter()
            .map(|stub| describe(&call, stub))
            .collect();
        reply::json(
            StatusCode::OK,
            &Json::Object(vec![("stubs".into(), Json::Array(stubs))]),
        )
    })
    .await
}

pub(super) async fn add(mut call: Call) -> Reply {
    let document = call.body().await?;
    call.blocking(move |call| {
        let (stubs, files) = (read(&call, &document)?, call.settings.files.clone());
        let mounted = call.scope.table.add(stubs, &files.into());
        ids(StatusCode::CREATED, &mounted)
    })
    .await
}

pub(super) async fn replace(mut call: Call) -> Reply {
    let document = call.body().await?;
    call.blocking(move |call| {
        let (stubs, files) = (read(&call, &document)?, call.settings.files.clone());
        let mounted = call.scope.table.replace(stubs, &files.into());
        ids(StatusCode::OK, &mounted)
    })
    .await
}

pub(super) async fn remove(call: Call) -> Reply {
    call.blocking(
        |call| match call.id.parse().is_ok_and(|id| call.scope.table.remove(id)) {
            true => Ok(reply::no_content()),
            false => Err(Problem::no_stub(&call.id)),
        },
    )
    .await
}

fn read(call: &Call, document: &[u8]) -> Result<Vec<Stub>, Problem> {
    // An empty file is no stubs, but an empty request is a forgotten argument.
    if document.trim_ascii().is_empty() {
        return Err(Problem::bad_request(
            "the request has no body; send a rule document as JSON or YAML, or [] for no stubs",
        ));
    }
    let stubs = mock_asap_rules::parse(
        document,
        "request",
        &call.settings.base_dir,
        &call.proxy.config.limits.for_rules(),
    )?;
    for path in stubs.iter().flat_map(Stub::paths) {
        call.settings
            .files
            .check(path, &call.proxy.authority)
            .map_err(Problem::forbidden)?;
    }
    Ok(stubs)
}

fn ids(status: StatusCode, stubs: &[Arc<Mounted>]) -> Reply {
    let ids: Vec<_> = stubs.iter().map(|stub| stub.id().to_string()).collect();
    reply::json(status, &json!({ "ids": ids }))
}

fn describe(call: &Call, stub: &Mounted) -> Json {
    let mut members = vec![
        ("id".into(), Json::String(stub.id().to_string())),
        (
            "hits".into(),
            Json::Number(call.scope.usage(stub).hits().to_string().into()),
        ),
    ];
    members.extend(
        stub.label
            .source()
            .map(|place| ("source".into(), Json::String(place))),
    );
    let held: Vec<_> = call
        .scope
        .usage(stub)
        .held()
        .iter()
        .map(|id| Json::Number(id.to_string().into()))
        .collect();
    members.extend((!held.is_empty()).then(|| ("held".into(), Json::Array(held))));
    if let Json::Object(written) = &stub.stub.definition {
        members.extend_from_slice(written);
    }
    Json::Object(members)
}

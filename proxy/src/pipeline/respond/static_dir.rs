//! `static`: a file from a folder, and never from outside it.

use std::path::{Component, Path, PathBuf};

use mock_asap_rules::StaticDir;
use percent_encoding::percent_decode_str;

use super::file;
use crate::error::{ErrorKind, ProxyError};
use crate::pipeline::plan::Plan;
use crate::pipeline::{Exchange, ResponseResult};

/// `name` is the rendered path of a `file`, which then picks the file in place of the request's path.
pub(super) async fn respond(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    folder: &StaticDir,
    name: Option<String>,
) -> ResponseResult {
    let dir = folder.dir.clone();
    if let Some(name) = name {
        return file::serve(exchange, plan, move || locate(&dir, name.as_ref(), None)).await;
    }
    let path = percent_decode_str(exchange.url().path()).decode_utf8_lossy();
    let strip = percent_decode_str(&folder.strip).decode_utf8_lossy();
    let (path, strip) = (path.trim_start_matches('/'), strip.trim_matches('/'));
    let relative = PathBuf::from(
        path.strip_prefix(strip)
            .filter(|rest| rest.is_empty() || rest.starts_with('/'))
            .unwrap_or(path)
            .trim_start_matches('/'),
    );
    file::serve(exchange, plan, move || {
        locate(&dir, &relative, Some("index.html"))
    })
    .await
}

/// `index` is the file that stands for a folder.
fn locate(dir: &Path, relative: &Path, index: Option<&str>) -> Result<PathBuf, ProxyError> {
    let outside_error = || {
        ErrorKind::MissingFile.with_message(format!(
            "{} leads outside the folder {}",
            relative.display(),
            dir.display()
        ))
    };
    if !relative
        .components()
        .all(|component| matches!(component, Component::Normal(_) | Component::CurDir))
    {
        return Err(outside_error());
    }
    let mut path = dir.join(relative);
    if let Some(index) = index.filter(|_| path.is_dir()) {
        path.push(index);
    }
    let canonicalize = |path: &Path| {
        path.canonicalize()
            .map_err(|error| file::unreadable(path, &error))
    };
    // The requested path is returned, because a symbolic link's own name decides the content type.
    if canonicalize(&path)?.starts_with(canonicalize(dir)?) {
        Ok(path)
    } else {
        Err(outside_error())
    }
}

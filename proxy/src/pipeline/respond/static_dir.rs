//! `static`: a file from a folder, and never from outside it.

use std::path::{Component, Path, PathBuf};

use mock_asap_rules::StaticDir;
use percent_encoding::percent_decode_str;

use super::{Plan, ResponseResult, file};
use crate::error::{ErrorKind, ProxyError};
use crate::pipeline::exchange::Exchange;

pub(super) async fn respond(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    folder: &StaticDir,
) -> ResponseResult {
    let path = percent_decode_str(exchange.url().path()).decode_utf8_lossy();
    let strip = percent_decode_str(&folder.strip).decode_utf8_lossy();
    let (path, strip) = (path.trim_start_matches('/'), strip.trim_matches('/'));
    let inside = PathBuf::from(
        path.strip_prefix(strip)
            .filter(|rest| rest.is_empty() || rest.starts_with('/'))
            .unwrap_or(path)
            .trim_start_matches('/'),
    );
    let dir = folder.dir.clone();
    file::serve(exchange, plan, move || locate(&dir, &inside)).await
}

fn locate(dir: &Path, inside: &Path) -> Result<PathBuf, ProxyError> {
    let outside = || {
        ErrorKind::MissingFile.with_message(format!(
            "{} leads outside the folder {}",
            inside.display(),
            dir.display()
        ))
    };
    if !inside
        .components()
        .all(|component| matches!(component, Component::Normal(_) | Component::CurDir))
    {
        return Err(outside());
    }
    let mut path = dir.join(inside);
    if path.is_dir() {
        path.push("index.html");
    }
    let real = |path: &Path| {
        path.canonicalize()
            .map_err(|error| file::unreadable(path, &error))
    };
    // The requested path is returned, because a symbolic link's own name decides the content type.
    if real(&path)?.starts_with(real(dir)?) {
        Ok(path)
    } else {
        Err(outside())
    }
}

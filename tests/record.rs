//! `--record`: real traffic becomes rule files that replay it.

mod exchanges;
mod folders;
mod scopes;
mod streams;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use crate::support::{Origin, Proxy, Setup, text, within};

/// A proxy that records into `rec`, and finds `shop.test` on this port.
fn recording(port: u16) -> Setup {
    let setup = Proxy::setup().route("shop.test:*", port);
    setup.args(["--record", "rec"])
}

/// Answers with the path, and how many requests it has had: `/a 1`, `/b 2`.
async fn counter() -> Origin {
    let count = AtomicUsize::new(0);
    Origin::plain(move |request| {
        let count = count.fetch_add(1, Ordering::Relaxed) + 1;
        async move { text(format!("{} {count}", request.uri.path())) }
    })
    .await
}

/// Gives the folder that it recorded into, which lasts as long as `proxy`.
async fn stop(proxy: &mut Proxy) -> PathBuf {
    proxy.process.signal("TERM");
    assert_eq!(proxy.process.finish().await.code, Some(0));
    proxy.folder.join("rec")
}

async fn replay(dir: &Path) -> Proxy {
    Proxy::setup().args([dir]).block().start().await
}

async fn says(proxy: &Proxy, target: &str) -> String {
    let reply = proxy.get(&format!("http://shop.test{target}")).await;
    reply.text().to_owned()
}

fn names(dir: &Path) -> Vec<String> {
    let name = |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string();
    let mut names: Vec<_> = fs::read_dir(dir).unwrap().flat_map(name).collect();
    names.sort();
    names
}

/// Waits until the file holds `needle`, and gives its text. Nothing announces a save.
async fn saved(file: &Path, needle: &str) -> String {
    within(&format!("{needle:?} in {}", file.display()), async {
        loop {
            match fs::read_to_string(file) {
                Ok(text) if text.contains(needle) => return text,
                _ => tokio::time::sleep(Duration::from_millis(10)).await,
            }
        }
    })
    .await
}

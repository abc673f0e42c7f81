//! Past a limit comes a refusal that names it, and the proxy is none the worse.

mod bodies;
mod documents;
mod heads;

use http::Method;

use crate::support::*;

fn nested(depth: usize) -> String {
    "[".repeat(depth) + &"]".repeat(depth)
}

/// The proxy still serves, and comes to rest.
async fn assert_unharmed(proxy: &Proxy) {
    assert_eq!(
        proxy.control(Method::GET, "/health").fetch().await.status,
        200
    );
    if cfg!(target_os = "linux") {
        within("every thread to rest", async {
            let mut quiet_looks = 0;
            while quiet_looks < 5 {
                quiet_looks = if is_running(proxy) {
                    0
                } else {
                    quiet_looks + 1
                };
                tokio::time::sleep(std::time::Duration::from_millis(10)).await;
            }
        })
        .await;
    }
}

fn is_running(proxy: &Proxy) -> bool {
    let threads = std::fs::read_dir(format!("/proc/{}/task", proxy.pid())).unwrap();
    threads
        .filter_map(|thread| std::fs::read_to_string(thread.ok()?.path().join("stat")).ok())
        .any(|stat| stat.contains(") R "))
}

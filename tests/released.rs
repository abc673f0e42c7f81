//! Rule files, recordings and CA folders as released commits wrote them. Each must open whole.
//! `released/README.md` describes the samples.

mod expected;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use mock_asap::MockProxy;

use self::expected::Expected;
use crate::support::{Folder, Origin, Proxy, Setup, response};

#[tokio::test]
async fn rule_files_load_whole_and_respond_as_they_did() {
    assert_served_as_released("rules").await;
}

#[tokio::test]
async fn a_recording_loads_whole_and_responds_as_it_did() {
    assert_served_as_released("recording").await;
}

#[tokio::test]
async fn an_exported_har_file_loads_whole_and_responds_as_it_did() {
    assert_served_as_released("har").await;
}

#[tokio::test]
async fn a_converted_har_file_loads_whole_and_responds_as_it_did() {
    assert_served_as_released("converted").await;
}

#[tokio::test]
async fn a_sample_that_lacks_a_body_file_does_not_pass_for_whole() {
    let folder = Folder::new();
    let rules = folder.write("rules.yaml", "respond: { file: gone.png }");
    assert_eq!(load_warnings(&rules).await.len(), 1);
}

#[tokio::test]
async fn the_ca_folder_is_kept_and_a_client_that_trusts_it_completes_tls() {
    for version in versions() {
        let setup = Proxy::with_rules("respond: { text: hello }").block();
        let released = copy_ca(&version, &setup);
        let mut proxy = setup.start().await;
        proxy.ca_pem = fs::read_to_string(version.join("ca/ca.pem")).unwrap();

        assert_eq!(proxy.get("https://shop.test/").await.text(), "hello");
        assert_eq!(proxy.api().get("/ca.pem").await.text(), proxy.ca_pem);
        assert_eq!(files_in(&proxy.folder.join("ca")), released);
    }
}

#[cfg(unix)]
#[tokio::test]
async fn recording_more_into_a_released_recording_loses_nothing() {
    const NEW_URL: &str = "http://shop.test/new";
    let upstream = echo_server().await;
    // The two ways give the new file different names, and so a different precedence.
    for args in [&["--record", "rec"][..], &["rec", "--record", "rec"]] {
        for version in versions() {
            let setup = Proxy::setup().resolve("*:*", upstream.port()).args(args);
            let released = copy(&version.join("recording"), &setup.folder, "rec");
            let mut recorder = setup.start().await;
            assert_eq!(recorder.get(NEW_URL).await.status, 200);
            recorder.process.signal("TERM");
            assert_eq!(recorder.process.finish().await.code, Some(0));

            let recording = recorder.folder.join("rec");
            let mut kept = files_in(&recording);
            kept.retain(|name, _| released.contains_key(name));
            assert_eq!(kept, released);

            let expected = Expected::read(&version, "recording");
            let proxy = Proxy::setup().args([&recording]).block().start().await;
            assert_eq!(proxy.stubs().await.len(), expected.stubs + 1);
            expected.assert_served_by(&proxy).await;
            assert_eq!(proxy.get(NEW_URL).await.header("x-echo"), Some("none"));
        }
    }
}

async fn assert_served_as_released(sample: &str) {
    let upstream = echo_server().await;
    for version in versions() {
        let (rules, expected) = (version.join(sample), Expected::read(&version, sample));
        assert_eq!(load_warnings(&rules).await, [""; 0]);

        let setup = Proxy::setup().resolve("*:*", upstream.port());
        let proxy = setup.args([&rules]).block().start().await;
        assert_eq!(proxy.stubs().await.len(), expected.stubs, "{rules:?}");
        expected.assert_served_by(&proxy).await;
    }
}

async fn load_warnings(rules: &Path) -> Vec<String> {
    let (sender, warnings) = mpsc::channel();
    let builder = MockProxy::builder().rules(rules).block_unmatched();
    let builder = builder.log(move |line| {
        if line.is_warning() {
            sender.send(line.to_string()).unwrap();
        }
    });
    drop(builder.start().await.unwrap());
    warnings.try_iter().collect()
}

/// The folder of each format version.
fn versions() -> Vec<PathBuf> {
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released");
    let entries = fs::read_dir(samples).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    let versions: Vec<_> = paths.filter(|path| path.is_dir()).collect();
    assert!(!versions.is_empty());
    versions
}

/// The real server for stubs that forward. It sends back the body and the `x-echo` header.
async fn echo_server() -> Origin {
    Origin::plain(async |request| {
        let headers = [
            ("content-type", "application/json"),
            ("x-echo", request.header("x-echo").unwrap_or("none")),
        ];
        response(200, &headers, request.body.clone())
    })
    .await
}

/// Contents by relative path.
type Files = BTreeMap<PathBuf, Vec<u8>>;

fn copy_ca(version: &Path, setup: &Setup) -> Files {
    let files = copy(&version.join("ca"), &setup.folder, "ca");
    // The key was written with this mode, which git does not keep.
    #[cfg(unix)]
    fs::set_permissions(
        setup.folder.join("ca/ca.key"),
        std::os::unix::fs::PermissionsExt::from_mode(0o600),
    )
    .unwrap();
    files
}

fn copy(source: &Path, folder: &Folder, name: &str) -> Files {
    let files = files_in(source);
    for (path, content) in &files {
        folder.write(&format!("{name}/{}", path.display()), content);
    }
    files
}

fn files_in(dir: &Path) -> Files {
    let mut files = Files::new();
    for entry in fs::read_dir(dir).unwrap() {
        let entry = entry.unwrap();
        let (name, path) = (PathBuf::from(entry.file_name()), entry.path());
        if path.is_dir() {
            let below = files_in(&path).into_iter();
            files.extend(below.map(|(rest, content)| (name.join(rest), content)));
        } else {
            files.insert(name, fs::read(path).unwrap());
        }
    }
    files
}

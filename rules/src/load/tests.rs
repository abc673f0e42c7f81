use std::fs;

use tempfile::TempDir;

use super::*;

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

fn load_in(folder: &TempDir, names: &[&str]) -> Result<Loaded, RuleError> {
    let paths: Vec<_> = names.iter().map(|name| folder.path().join(name)).collect();
    load(&paths, &LoadOptions::default())
}

fn names(loaded: Loaded) -> Vec<String> {
    loaded
        .stubs
        .into_iter()
        .map(|stub| stub.name.unwrap())
        .collect()
}

#[test]
fn paths_load_in_the_order_given_and_folders_in_name_order() {
    let folder = folder(&[
        ("z.txt", "name: first"),
        ("in/1.YAML", "name: a # the longest file of all"),
        ("in/2.jsonc", r#"{"name": "b"}"#),
        ("in/3.yml", "name: c"),
        ("in/4.Json", r#"{"name": "d"}"#),
        ("in/5.yaml", ""),
        ("in/6.json", ""),
    ]);
    assert_eq!(
        names(load_in(&folder, &["z.txt", "in"]).unwrap()),
        ["first", "a", "b", "c", "d"]
    );
}

#[test]
fn leftovers_other_files_and_subfolders_are_skipped() {
    let skipped = [
        ".a.yaml",
        "a.yaml~",
        "#a.yaml#",
        ".#a.yaml",
        ".a.yaml.swp",
        "a.yaml.bak",
        "a.yaml.orig",
        "~$a.yaml",
        "README.md",
        "sub/a.yaml",
        "sub.yaml/a.yaml",
    ];
    let mut files = skipped.map(|name| (name, "]")).to_vec();
    files.push(("a.yaml", "name: a"));
    assert_eq!(names(load_in(&folder(&files), &[""]).unwrap()), ["a"]);
}

#[test]
fn a_file_that_a_stub_serves_is_not_rules() {
    let large = format!(r#"{{"users": "{}"}}"#, "x".repeat(500));
    let rules = "
- {name: small, respond: {file: a.json}}
- {name: large, respond: {file: ./sub/../b.json}}
- {name: valid, respond: {file: c.json}}
- {name: itself, respond: {file: rules.yaml}}";
    let folder = folder(&[
        ("a.json", "[1]"),
        ("b.json", &large),
        ("c.json", r#"{"name": "c"}"#),
        ("sub/keep", ""),
        ("rules.yaml", rules),
    ]);
    assert_eq!(
        names(load_in(&folder, &[""]).unwrap()),
        ["small", "large", "valid", "itself"]
    );
}

#[test]
fn a_broken_rule_file_is_blamed_rather_than_its_fixture() {
    let folder = folder(&[
        ("a.json", r#"{"id": 1}"#),
        ("b.yaml", "respond: {file: a.json, staus: 200}"),
    ]);
    let error = load_in(&folder, &[""]).unwrap_err();
    assert!(error.place().unwrap().file.ends_with("b.yaml"), "{error}");
}

#[test]
fn data_that_no_stub_serves_is_an_error_with_advice() {
    let error = load_in(&folder(&[("a.json", r#"{"id": 1}"#)]), &[""]).unwrap_err();
    assert!(error.hint().unwrap().contains("subfolder"), "{error}");
}

#[cfg(unix)]
#[test]
fn links_are_followed_and_paths_start_beside_the_link() {
    let folder = folder(&[("..data/a.yaml", "respond: {file: b.txt}")]);
    std::os::unix::fs::symlink("..data/a.yaml", folder.path().join("a.yaml")).unwrap();
    let stubs = load_in(&folder, &[""]).unwrap().stubs;
    assert_eq!(
        stubs[0].paths().next().unwrap(),
        folder.path().join("b.txt")
    );

    std::os::unix::fs::symlink("gone", folder.path().join("c.yaml")).unwrap();
    assert!(
        load_in(&folder, &[""])
            .unwrap_err()
            .message()
            .contains("c.yaml")
    );
}

#[test]
fn likely_mistakes_are_warnings_with_a_place() {
    let rules = "\
- respond: {file: gone.txt}
- respond: {static: {dir: a.yaml}}
- respond: {file: empty}
- respond: {file: empty/keep, headers: {a: '“kept”'}}
- when: {url: “/a”}";
    let folder = folder(&[("a.yaml", rules), ("empty/keep", "")]);
    let warnings = load_in(&folder, &["a.yaml", "empty"]).unwrap();
    let warnings: Vec<_> = warnings.all_warnings().collect();
    let expected = [
        ("empty: ", "no rule files"),
        ("a.yaml:1:3: ", "gone.txt does not exist"),
        ("a.yaml:2:3: ", "is not a folder"),
        ("a.yaml:3:3: ", "is a folder"),
        ("a.yaml:5:15: ", "curly quotes"),
    ];
    assert_eq!(warnings.len(), expected.len(), "{warnings:#?}");
    for (warning, (place, cause)) in warnings.iter().zip(expected) {
        assert!(
            warning.contains(place) && warning.contains(cause),
            "{warning}"
        );
    }
}

#[cfg(unix)]
#[test]
fn an_empty_folder_is_recognized_whatever_its_name() {
    let folder = folder(&[("a: b/keep", ""), ("a/empty.har", r#"{"log":{}}"#)]);
    let warnings = load_in(&folder, &["a: b", "a"]).unwrap().warnings;
    let is_about = |index: usize, name| warnings[index].is_empty_folder(&folder.path().join(name));
    assert!(is_about(0, "a: b") && is_about(0, "a: b/"));
    assert!(!is_about(0, "a") && !is_about(1, "a"));
}

#[test]
fn a_har_warning_counts_the_skipped_entries_by_cause() {
    let entry = |url, status| {
        format!(r#"{{"request":{{"url":"{url}"}},"response":{{"status":{status}}}}}"#)
    };
    let entries = [
        ("data:,", 200),
        ("http://a.test/", 0),
        ("http://a.test/", 304),
        ("data:,", 200),
        ("http://a.test/", 200),
    ];
    let entries = entries.map(|(url, status)| entry(url, status)).join(",");
    let har = format!(r#"{{"log":{{"entries":[{entries}]}}}}"#);
    let folder = folder(&[("a.har", &har), ("b.har", r#"{"log":{}}"#)]);
    let warnings = load_in(&folder, &[""]).unwrap().warnings;
    let expected = "a.har: skipped 4 of 5 entries: 304 without the body (1); no response (1); \
        not HTTP, such as a data: URL (2)";
    assert!(warnings[0].to_string().ends_with(expected), "{warnings:?}");
    assert!(
        warnings[1]
            .to_string()
            .ends_with("b.har: it has no entries")
    );
}

#[test]
fn a_missing_or_oversized_file_is_named() {
    let folder = folder(&[("a.yaml", "name: abc")]);
    let missing = load_in(&folder, &["b.yaml"]).unwrap_err().to_string();
    assert!(
        missing.starts_with("cannot read ") && missing.contains("b.yaml"),
        "{missing}"
    );
    let limits = ReadLimits {
        max_bytes: 8,
        ..ReadLimits::default()
    };
    let options = LoadOptions {
        limits,
        ..LoadOptions::default()
    };
    let large = load(&[folder.path().join("a.yaml")], &options)
        .unwrap_err()
        .to_string();
    assert!(
        large.ends_with("a.yaml is larger than the limit of 8 bytes"),
        "{large}"
    );
}

#[test]
fn a_json_extension_means_json() {
    let error = load_in(&folder(&[("a.json", "{name: a}")]), &["a.json"]).unwrap_err();
    assert!(error.message().starts_with("invalid JSON"), "{error}");
}

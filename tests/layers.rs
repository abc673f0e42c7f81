//! Each top-level module of `proxy/src` imports only from the layers below it, so none is on a cycle.
//! The layers are the table in `docs/architecture.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn the_table_of_layers_lists_every_module_and_no_other() {
    let on_disk: BTreeSet<_> = source_files().iter().map(|file| module_of(file)).collect();
    assert_eq!(layers().into_keys().collect::<BTreeSet<_>>(), on_disk);
}

#[test]
fn no_module_imports_from_its_own_layer_or_above() {
    let layers = layers();
    let mut faults = Vec::new();
    for file in source_files() {
        let source = fs::read_to_string(Path::new(ROOT).join("proxy/src").join(&file)).unwrap();
        for import in forbidden_imports(&layers, &file, &source) {
            faults.push(format!("proxy/src/{} imports `{import}`", file.display()));
        }
    }
    assert!(
        faults.is_empty(),
        "these are not from a lower layer in docs/architecture.md:\n{}",
        faults.join("\n")
    );
}

#[test]
fn every_way_to_name_a_higher_module_is_caught() {
    let check = |file: &str, source| forbidden_imports(&layers(), Path::new(file), source);
    for (file, source, expected) in [
        ("scope.rs", "use crate::proxy::Proxy;", "proxy"),
        (
            "scope.rs",
            "use crate::{body::{Body, tee}, server};",
            "server",
        ),
        (
            "scope.rs",
            "fn f() { debug!(x = crate::pipeline::run()) }",
            "pipeline",
        ),
        ("scope.rs", "use super::proxy;", "proxy"),
        (
            "scope/epoch.rs",
            "mod tests { use super::super::super::proxy; }",
            "proxy",
        ),
        ("journal.rs", "use crate::record;", "record"),
        // A re-export at the root would hide where the item comes from.
        ("scope.rs", "use crate::Proxy;", "Proxy"),
        ("scope.rs", "use crate::*;", "*"),
    ] {
        assert_eq!(check(file, source), [expected], "{source}");
    }
    let allowed = "use super::Scope; pub(crate) use crate::{body, scope::Epoch}; // crate::server";
    assert!(check("scope/epoch.rs", allowed).is_empty());
}

/// Each module's row in the table. The top row is 0.
fn layers() -> BTreeMap<String, usize> {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let (_, section) = page.split_once("\n## The proxy's layers\n").unwrap();
    let table = section.lines().skip_while(|line| !line.starts_with('|'));
    let rows = table.take_while(|line| line.starts_with('|')).skip(2);
    let modules = rows.enumerate().flat_map(|(row, line)| {
        let names = line
            .split('|')
            .nth(1)
            .unwrap()
            .split('`')
            .skip(1)
            .step_by(2);
        names.map(move |name| (name.to_owned(), row))
    });
    modules.collect()
}

/// The files of all modules, relative to `proxy/src`.
fn source_files() -> Vec<PathBuf> {
    let src = Path::new(ROOT).join("proxy/src");
    let (mut pending, mut files) = (vec![src.clone()], Vec::new());
    while let Some(path) = pending.pop() {
        match fs::read_dir(&path) {
            Ok(entries) => pending.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => files.push(path.strip_prefix(&src).unwrap().to_owned()),
        }
    }
    files.retain(|file| file.extension() == Some("rs".as_ref()) && file != Path::new("lib.rs"));
    files
}

fn module_of(file: &Path) -> String {
    let first = file.iter().next().unwrap().to_str().unwrap();
    first.trim_end_matches(".rs").to_owned()
}

fn forbidden_imports(layers: &BTreeMap<String, usize>, file: &Path, source: &str) -> Vec<String> {
    let (module, mut imports) = (module_of(file), Vec::new());
    find_imports(source.parse().unwrap(), file.iter().count(), &mut imports);
    imports.retain(|import| *import != module && layers.get(import) <= layers.get(&module));
    imports
}

/// Collects the first name of each path that starts at the crate's root. `depth` is how many
/// `super`s lead there.
fn find_imports(tokens: TokenStream, depth: usize, imports: &mut Vec<String>) {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let is = |at: usize, text: &str| match tokens.get(at) {
        Some(TokenTree::Ident(ident)) => ident == text,
        Some(TokenTree::Punct(punct)) => text.starts_with(punct.as_char()),
        _ => false,
    };
    let is_segment = |at, name| is(at, name) && is(at + 1, ":") && is(at + 2, ":");
    for (at, token) in tokens.iter().enumerate() {
        if let TokenTree::Group(group) = token {
            let is_module = at >= 2 && is(at - 2, "mod");
            find_imports(group.stream(), depth + usize::from(is_module), imports);
        } else if is_segment(at, "crate") {
            imports.extend(first_names(&tokens[at + 3]));
        } else if (0..depth).all(|level| is_segment(at + 3 * level, "super")) {
            imports.extend(first_names(&tokens[at + 3 * depth]));
        }
    }
}

/// The name itself, or the first name of each path in `{a::b, c}`.
fn first_names(token: &TokenTree) -> Vec<String> {
    match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => {
            let tokens: Vec<_> = group.stream().into_iter().collect();
            let paths = tokens.split(|token| token.to_string() == ",");
            paths
                .filter_map(<[_]>::first)
                .flat_map(first_names)
                .collect()
        }
        name => vec![name.to_string()],
    }
}

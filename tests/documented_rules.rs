//! Every rule example in the manual passes `mock-asap check`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::Folder;

/// A YAML block that is not a rule document, such as a compose file, has one of these top keys.
const OTHER_KINDS: [&str; 3] = ["services:", "jobs:", "apiVersion:"];

#[tokio::test]
async fn every_rule_block_passes_check() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (folder, mut checked) = (Folder::new(), 0);
    for page in pages(root) {
        for (line, block) in rule_blocks(&fs::read_to_string(&page).unwrap()) {
            folder.write("block.yaml", block);
            let run = folder.run(["check", "block.yaml"]).await;
            let report = format!("{}:{line}\n{}", page.display(), run.stderr);
            assert_eq!(run.code, Some(0), "{report}");
            // The files that an example serves are not here.
            let is_missing_file = |line: &str| line.ends_with("does not exist");
            assert!(run.stderr.lines().all(is_missing_file), "{report}");
            checked += 1;
        }
    }
    assert!(checked >= 10, "only {checked} blocks were found");
}

/// The Markdown files in the repository's root, and in `docs` at any depth.
fn pages(root: &Path) -> Vec<PathBuf> {
    let entries = |folder: &Path| {
        let listing = fs::read_dir(folder).unwrap();
        listing.map(|entry| entry.unwrap().path())
    };
    let mut paths: Vec<PathBuf> = entries(root).collect();
    let mut folders = vec![root.join("docs")];
    while let Some(folder) = folders.pop() {
        folders.extend(entries(&folder).filter(|path| path.is_dir()));
        paths.extend(entries(&folder));
    }
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths
}

/// Each YAML block that holds rules, with the line of its opening fence.
fn rule_blocks(page: &str) -> Vec<(usize, String)> {
    let (mut lines, mut blocks) = (page.lines().zip(1..), Vec::new());
    while let Some((fence, number)) = lines.find(|(line, _)| line.trim().starts_with("```yaml")) {
        let indent = fence.len() - fence.trim_start().len();
        let block: Vec<&str> = lines
            .by_ref()
            .map(|(line, _)| line.get(indent..).unwrap_or_default())
            .take_while(|line| line.trim() != "```")
            .collect();
        let is_other = |line: &&str| OTHER_KINDS.iter().any(|key| line.starts_with(key));
        if !block.iter().any(is_other) {
            blocks.push((number, block.join("\n")));
        }
    }
    blocks
}

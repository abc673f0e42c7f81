//! The examples in the manual.

use std::fs;
use std::path::Path;

use crate::support::Folder;

/// A YAML block that is not a rule document, such as a compose file, has one of these top keys.
const OTHER_KINDS: [&str; 3] = ["services:", "jobs:", "apiVersion:"];

#[tokio::test]
async fn every_rule_block_passes_check() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = [root.to_owned(), root.join("docs")]
        .into_iter()
        .flat_map(|folder| fs::read_dir(folder).unwrap())
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let (folder, mut checked) = (Folder::new(), 0);
    for page in pages {
        for (line, block) in rule_blocks(&fs::read_to_string(&page).unwrap()) {
            folder.write("block.yaml", block);
            let run = folder.run(["check", "block.yaml"]).await;
            let report = format!("{}:{line}\n{}", page.display(), run.stderr);
            assert_eq!(run.code, Some(0), "{report}");
            assert!(!run.stderr.contains("can never win"), "{report}");
            checked += 1;
        }
    }
    assert!(checked >= 10, "only {checked} blocks were found");
}

/// Each block, with the line of its opening fence.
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

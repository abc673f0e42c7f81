//! Rule files as editors and shells save them.

use crate::support::*;

fn yaml(path: &str) -> String {
    format!("when: {{ path: /{path} }}\nrespond:\n  text: |-\n    café\n    crème\n")
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(bytes)
        .collect()
}

#[tokio::test]
async fn a_folder_of_files_saved_in_every_way_reads_like_clean_ones() {
    let json = "// Why.\n{\"when\": {\"path\": \"/json\"}, /* How. */ \"respond\": {\"text\": \"café\\ncrème\",},}";
    let anchors = "- { when: { path: /anchor }, respond: &same { text: \"café\\ncrème\" } }\n- { when: { path: /alias }, respond: *same }";
    let proxy = Proxy::setup()
        .file("rules/bom.yaml", format!("\u{feff}{}", yaml("bom")))
        .file("rules/le.yaml", utf16(&yaml("le"), u16::to_le_bytes))
        .file("rules/be.yml", utf16(&yaml("be"), u16::to_be_bytes))
        .file("rules/crlf.yaml", yaml("crlf").replace('\n', "\r\n"))
        .file("rules/UPPER.YAML", yaml("upper"))
        .file(
            "rules/two.yaml",
            format!("---\n{}---\n{}", yaml("one"), yaml("two")),
        )
        .file("rules/comments.json", json)
        .file("rules/anchors.yaml", anchors)
        .file("rules/empty.yaml", "")
        .file("rules/bom.yaml~", "{ broken")
        .file("rules/.bom.yaml.swp", "{ broken")
        .file("rules/.#bom.yaml", "{ broken")
        .file("rules/._bom.yaml", "{ broken")
        .args(["rules"])
        .block()
        .start()
        .await;
    for path in [
        "bom", "le", "be", "crlf", "upper", "one", "two", "json", "anchor", "alias",
    ] {
        let reply = proxy.get(&format!("http://shop.test/{path}")).await;
        assert_eq!(reply.text(), "café\ncrème", "{path}");
    }
}

#[tokio::test]
async fn an_ambiguous_file_is_refused_with_its_cause() {
    let cases: [(&str, &[u8], &str); 3] = [
        ("latin.yaml", b"respond: { text: caf\xe9 }", "UTF-8"),
        ("twice.yaml", b"respond: { text: a, text: b }", "duplicate"),
        (
            "twice.json",
            br#"{"respond": {}, "respond": {}}"#,
            "duplicate",
        ),
    ];
    let folder = Folder::new();
    for (name, content, cause) in cases {
        folder.write(name, content);
        let run = folder.run(["check", name]).await;
        assert_eq!(run.code, Some(2), "{run:?}");
        assert!(
            run.stderr.contains(name) && run.stderr.contains(cause),
            "{run:?}"
        );
    }
}

//! Where Chrome and Chromium are installed.

use std::env;
use std::path::{Path, PathBuf};

const COMMANDS: [&str; 5] = [
    "google-chrome",
    "google-chrome-stable",
    "chromium",
    "chromium-browser",
    "chrome",
];

pub(super) fn installed() -> Option<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    // Skip relative entries, so that a program in the current folder is never run by accident.
    let folders = env::split_paths(&path).filter(|folder| folder.is_absolute());
    let on_path = folders.flat_map(|folder| {
        COMMANDS.map(|name| folder.join(format!("{name}{}", env::consts::EXE_SUFFIX)))
    });
    on_path
        .chain(default_locations())
        .find(|path| is_executable(path))
}

fn default_locations() -> Vec<PathBuf> {
    let (roots, programs) = match env::consts::OS {
        "macos" => (
            vec![Some(PathBuf::from("/")), dirs::home_dir()],
            [
                "Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
                "Applications/Chromium.app/Contents/MacOS/Chromium",
            ],
        ),
        "windows" => (
            ["ProgramFiles", "ProgramFiles(x86)", "LOCALAPPDATA"]
                .map(|name| env::var_os(name).map(PathBuf::from))
                .to_vec(),
            [
                r"Google\Chrome\Application\chrome.exe",
                r"Chromium\Application\chrome.exe",
            ],
        ),
        _ => return Vec::new(),
    };
    let roots = roots.into_iter().flatten();
    roots
        .flat_map(|root| programs.map(|program| root.join(program)))
        .collect()
}

fn is_executable(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| {
        #[cfg(unix)]
        if std::os::unix::fs::MetadataExt::mode(&metadata) & 0o111 == 0 {
            return false;
        }
        metadata.is_file()
    })
}

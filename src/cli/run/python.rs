//! Python's clients that ignore the proxy and CA variables. A `sitecustomize` module adjusts them.

use std::process::Command;
use std::{env, io};

use super::environment::Setup;
use super::run_dir::RunDir;

const SITECUSTOMIZE: &str = include_str!("sitecustomize.py");

pub(super) fn configure(command: &mut Command, setup: &Setup<'_>) -> io::Result<()> {
    let mut folder = setup.dir.write("python/sitecustomize.py", SITECUSTOMIZE)?;
    folder.pop();
    // An empty entry would put the working folder on Python's path.
    let inherited = env::var_os("PYTHONPATH").filter(|path| !path.is_empty());
    // An outer run's module would make clients trust that run's CA instead.
    let others =
        (inherited.iter().flat_map(env::split_paths)).filter(|entry| !RunDir::is_parent_of(entry));
    // A list of paths has no way to escape its separator, and the command may not be Python at all.
    match env::join_paths([folder].into_iter().chain(others)) {
        Ok(path) => _ = command.env("PYTHONPATH", path),
        Err(_) => setup.proxy.internals().0.log.warn(
            "aiohttp will not use the proxy, because PYTHONPATH cannot hold the temporary folder's name; choose another with TMPDIR",
        ),
    }
    Ok(())
}

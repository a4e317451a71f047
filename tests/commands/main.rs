//! Goshawk from outside: the command, the library and the manual, as a user meets them.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a test's helpers fail by panicking too")]

mod fences;
mod init;
mod layers;
mod library;
mod limits;
mod manual;
mod real_data;
mod released;
mod replay;
mod run;
mod study;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

struct Ran {
    status: i32,
    json: Value,
    errors: String,
}

fn goshawk(folder: &Path, arguments: &[&str]) -> Ran {
    let mut command = Command::new(env!("CARGO_BIN_EXE_goshawk"));
    let output = command.current_dir(folder).args(arguments).arg("--json").output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr).into_owned();
    let json =
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("no JSON: {errors}"));
    Ran { status: output.status.code().unwrap(), json, errors }
}

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Every file below a folder, in order.
fn files_below(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
        .into_iter()
        .flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] })
        .collect()
}

/// The folder of real maps and logs, which is not part of the project.
///
/// A test that calls this is marked `#[ignore]`, so that it counts as skipped rather than passed.
/// `scripts/test` passes `--include-ignored` where the folder exists.
fn real_data() -> PathBuf {
    let folder = in_project("../shared/data");
    folder.canonicalize().unwrap_or_else(|error| panic!("{}: {error}", folder.display()))
}

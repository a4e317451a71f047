//! The `goshawk` command, run as a user runs it.

#![allow(clippy::unwrap_used, reason = "a test's helpers fail by panicking too")]

mod real_data;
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

/// The folder of real maps and logs, which is not part of the project.
fn real_data(test: &str) -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    if !folder.is_dir() {
        eprintln!("skipped {test}: there is no ../shared/data");
    }
    folder.canonicalize().ok()
}

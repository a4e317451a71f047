//! The source keeps to the table in `docs/architecture.md`.

use std::fs;

use super::*;

/// Each module that the table lists, from the top.
fn layers() -> Vec<String> {
    let page = fs::read_to_string(in_project("docs/architecture.md")).unwrap();
    let names =
        page.lines().filter_map(|line| Some(line.strip_prefix("| `")?.split_once("` |")?.0));
    names.map(String::from).collect()
}

/// Each of a module's files, without its tests, which may use anything.
fn sources_of(module: &str) -> Vec<(PathBuf, String)> {
    let folder = in_project("src").join(module);
    let is_source = |path: &PathBuf| {
        let below = path.strip_prefix(&folder).unwrap().to_string_lossy();
        below.ends_with(".rs") && !below.contains("tests")
    };
    let read = |path: PathBuf| {
        let text = fs::read_to_string(&path).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().to_owned();
        (path, code)
    };
    files_below(&folder).into_iter().filter(is_source).map(read).collect()
}

#[test]
fn a_module_uses_only_those_above_it_and_the_guard_no_planner() {
    let layers = layers();
    let folders =
        in_project("src").read_dir().unwrap().filter(|it| it.as_ref().unwrap().path().is_dir());
    assert_eq!(layers.len(), folders.count(), "the table must list every module");
    for (rank, layer) in layers.iter().enumerate() {
        for (path, code) in sources_of(layer) {
            for used in code.split("crate::").skip(1) {
                let used = used.split(|it: char| !it.is_alphanumeric()).next().unwrap();
                let is_allowed = layers[..=rank].iter().any(|it| it == used)
                    && (layer.as_str(), used) != ("guard", "plan");
                assert!(is_allowed, "{} uses `{used}`", path.display());
            }
        }
    }
}

#[test]
fn the_core_does_no_input_or_output_and_reads_no_clock() {
    let outside = [
        "std::fs",
        "std::io",
        "std::net",
        "std::env",
        "std::process",
        "std::time",
        "println!",
        "tracing::",
        "rand::rng",
    ];
    for layer in layers().iter().take_while(|layer| *layer != "formats") {
        for (path, code) in sources_of(layer) {
            let found: Vec<_> = outside.iter().filter(|word| code.contains(**word)).collect();
            assert!(found.is_empty(), "{} uses {found:?}", path.display());
        }
    }
}

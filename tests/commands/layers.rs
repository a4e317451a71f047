//! The source keeps to the table in `docs/architecture.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use super::*;

/// Each module that the table lists, from the top.
fn layers() -> Vec<String> {
    let page = fs::read_to_string(in_project("docs/architecture.md")).unwrap();
    let page = page.split_once("| Module | Job |").unwrap().1.split("\n\n").next().unwrap();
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
    let rank_of = |name: &str| layers.iter().position(|it| it == name).unwrap();
    assert!(rank_of("guard") < rank_of("plan"));
    for (rank, layer) in layers.iter().enumerate() {
        for (path, code) in sources_of(layer) {
            for used in code.split("crate::").skip(1) {
                let used = used.split(|it: char| !it.is_alphanumeric()).next().unwrap();
                let is_allowed = layers[..=rank].iter().any(|it| it == used);
                assert!(is_allowed, "{} uses `{used}`", path.display());
            }
        }
    }
}

/// The missions' folders, in the order of the registry.
fn missions() -> Vec<String> {
    let registry = fs::read_to_string(in_project("src/missions/registry.rs")).unwrap();
    let entries = registry.lines().filter_map(|line| line.trim().strip_prefix("&super::"));
    entries.map(|entry| entry.split_once("::").unwrap().0.to_owned()).collect()
}

/// The first line of code that names a mission. Comments may, since some are the manual's reference.
fn line_naming<'a>(mission: &str, code: &'a str) -> Option<&'a str> {
    /// These are everyday words of the code too: a target's track, a tree search.
    const ALSO_PLAIN_WORDS: [&str; 3] = ["track", "search", "hover"];
    let capitalised = mission[..1].to_uppercase() + &mission[1..];
    // Other modules have a `track` and a `Track` of their own, and only these files can mean the mission's.
    let sees_missions = code.contains("missions") || code.contains("Mission");
    let names_it = |line: &&str| {
        // A message and a method of the standard library have the names of missions too.
        let line = line.replace("msg::Track", "").replace(".inspect(", "");
        let words = || line.split(|it: char| !it.is_alphanumeric() && it != '_');
        let is_part_of_a_word = |word: &str| {
            word.split('_').any(|part| part.eq_ignore_ascii_case(mission))
                || word.contains(&capitalised) && !word.contains("Transition")
        };
        line.contains(&format!("\"{mission}\""))
            || sees_missions && line.contains(&format!("{mission}::"))
            || sees_missions && words().any(|word| word == capitalised)
            || !ALSO_PLAIN_WORDS.contains(&mission) && words().any(is_part_of_a_word)
    };
    code.lines().map(|line| line.split("//").next().unwrap()).find(names_it)
}

#[test]
fn each_way_of_naming_a_mission_is_noticed() {
    for (mission, line) in [
        ("patrol", "use crate::missions::patrol::PatrolResults;"),
        ("track", "use crate::missions::{track::Track, MissionKind};"),
        ("search", r#"if kind.name() == "search" {"#),
        ("search", "missions.of_type::<Search>()"),
        ("transit", "let is_transit = true;"),
        ("inspect", "struct InspectionTimer;"),
    ] {
        assert!(line_naming(mission, line).is_some(), "{line}");
    }
    assert_eq!(line_naming("track", "let track = tracks[0]; // as in a Track"), None);
    assert_eq!(line_naming("transit", "let transition = Locomotion::VtolTransition;"), None);
}

#[test]
fn shared_code_names_no_mission() {
    let (missions, folder) = (missions(), in_project("src/missions"));
    let folders = folder.read_dir().unwrap().filter(|it| it.as_ref().unwrap().path().is_dir());
    assert_eq!(missions.len(), folders.count(), "the registry must list every mission");
    // A study is of particular missions, and is no part of what flies.
    for (path, code) in layers().iter().filter(|it| *it != "study").flat_map(|it| sources_of(it)) {
        let is_a_missions_own = path.starts_with(&folder) && path.parent() != Some(&folder);
        if is_a_missions_own || path == folder.join("registry.rs") {
            continue;
        }
        let lines =
            code.lines().filter(|line| path != folder.join("mod.rs") || !line.contains("mod "));
        let code = lines.collect::<Vec<_>>().join("\n");
        for mission in &missions {
            assert_eq!(line_naming(mission, &code), None, "{} names {mission}", path.display());
        }
    }
}

#[test]
fn a_mission_uses_only_those_before_it_in_the_registry() {
    let missions = missions();
    for (rank, mission) in missions.iter().enumerate() {
        for (path, code) in sources_of(&format!("missions/{mission}")) {
            for later in &missions[rank + 1..] {
                let is_used = ["missions", "super"]
                    .iter()
                    .any(|it| code.contains(&format!("{it}::{later}::")));
                assert!(!is_used, "{} uses {later}", path.display());
            }
        }
    }
}

#[test]
fn the_autopilot_supervisor_knows_no_autopilot() {
    for (path, code) in sources_of("autopilot") {
        let is_shared = path.parent().unwrap().ends_with("autopilot") && !path.ends_with("mod.rs");
        assert!(!is_shared || !code.to_lowercase().contains("px4"), "{}", path.display());
    }
}

#[test]
fn only_the_simulator_injects_faults_or_gets_round_the_guard() {
    let flies = |layer: &&String| !["formats", "sim", "report", "study"].contains(&layer.as_str());
    for (path, code) in layers().iter().filter(flies).flat_map(|it| sources_of(it)) {
        let code =
            code.replace("impl SafetyFilter for Guard", "").replace("Self::with_safety_filter", "");
        for word in ["FaultKind", "HostilePlanner", "impl SafetyFilter", "::with_safety_filter"] {
            assert!(!code.contains(word), "{} has `{word}`", path.display());
        }
    }
}

/// The words of each `use` statement of some code that begins with `prefix`.
fn imported<'a>(code: &'a str, prefix: &'a str) -> impl Iterator<Item = Vec<&'a str>> {
    let statements = code.split(prefix).skip(1).map(|rest| rest.split(';').next().unwrap());
    let is_separator = |it: char| !it.is_alphanumeric() && it != '_';
    statements.map(move |it| it.split(is_separator).filter(|word| !word.is_empty()).collect())
}

#[test]
fn no_files_of_a_folder_import_each_other_in_a_circle() {
    let all: BTreeMap<_, _> = layers().iter().flat_map(|it| sources_of(it)).collect();
    for (parent, parent_code) in all.iter().filter(|(path, _)| path.ends_with("mod.rs")) {
        let folder = parent.parent().unwrap();
        let code_of = |child: &str| {
            all.get(&folder.join(format!("{child}.rs")))
                .or(all.get(&folder.join(child).join("mod.rs")))
        };
        // Which child each name is from, as the parent declares or imports it.
        let children = imported(parent_code, "mod ").filter_map(|words| words.first().copied());
        let mut homes: BTreeMap<_, _> =
            children.filter(|it| code_of(it).is_some()).map(|it| (it, it)).collect();
        for words in imported(parent_code, "use ").filter(|words| code_of(words[0]).is_some()) {
            for word in &words {
                homes.entry(*word).or_insert(words[0]);
            }
        }
        let uses = |child: &str| -> Vec<&str> {
            let names = imported(code_of(child).unwrap(), "\nuse super::").flatten();
            names.filter_map(|name| homes.get(name).copied()).filter(|it| *it != child).collect()
        };
        // A file that uses none of those left is in no circle. What cannot be taken away so, is.
        let mut left: BTreeSet<_> = homes.values().copied().collect();
        while let Some(free) =
            left.iter().copied().find(|it| uses(it).iter().all(|used| !left.contains(used)))
        {
            left.remove(free);
        }
        assert!(left.is_empty(), "in {}, among {left:?}", folder.display());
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
    // An error only names the file that it is about.
    for layer in layers().iter().skip(1).take_while(|layer| *layer != "formats") {
        for (path, code) in sources_of(layer) {
            let found: Vec<_> = outside.iter().filter(|word| code.contains(**word)).collect();
            assert!(found.is_empty(), "{} uses {found:?}", path.display());
        }
    }
}

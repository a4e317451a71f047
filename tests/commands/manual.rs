//! The manual's commands run, its scenarios fly, and its links lead somewhere.

use std::fs;

use super::*;

fn pages() -> Vec<(PathBuf, String)> {
    let docs = files_below(&in_project("docs"))
        .into_iter()
        .filter(|it| it.extension().is_some_and(|it| it == "md"));
    docs.chain([in_project("README.md")])
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// Holds a small file under each name that the manual gives to one of the reader's own.
fn readers_folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("town.geojson", "district.osm.pbf"),
        ("fence.plan", "site.plan"),
        ("flight.mcap", "log.ulg"),
        ("../../../config/track.yaml", "new.yaml"),
    ];
    for (ours, theirs) in files {
        fs::copy(in_project("tests/released/format_1").join(ours), folder.path().join(theirs))
            .unwrap();
    }
    folder
}

/// Each page's are run in order, with every flight cut to a few seconds.
#[test]
fn every_command_in_a_block_runs() {
    let shortened = r#"goshawk() { if [ "$1" = run ]; then set -- "$@" --set duration_s=2; fi; "$GOSHAWK" "$@"; }"#;
    let mut count = 0;
    for (path, page) in pages() {
        let folder = readers_folder();
        for line in blocks(&page, "sh").into_iter().flat_map(str::lines) {
            // The tests over DDS run the nodes.
            if !line.starts_with("goshawk ") || line.starts_with("goshawk node") {
                continue;
            }
            let mut shell = Command::new("sh");
            shell
                .args(["-c", &format!("{shortened}\n{line}")])
                .env("GOSHAWK", env!("CARGO_BIN_EXE_goshawk"));
            let output = shell.current_dir(&folder).output().unwrap();
            // So short a transit has not arrived, and the log that stands in is an older planner's.
            let worst = i32::from(line.contains("run transit") || line.contains("log.ulg"));
            let errors = String::from_utf8_lossy(&output.stderr);
            assert!(
                output.status.code().is_some_and(|it| it <= worst),
                "{}: {line}: {errors}",
                path.display()
            );
            count += 1;
        }
    }
    assert!(count >= 15, "{count}");
}

#[test]
fn every_scenario_flies() {
    let folder = readers_folder();
    let pages = pages();
    let scenarios: Vec<_> = pages.iter().flat_map(|(_, page)| blocks(page, "yaml")).collect();
    assert!(!scenarios.is_empty());
    for text in scenarios {
        fs::write(folder.path().join("shown.yaml"), text).unwrap();
        let ran = goshawk(folder.path(), &["run", "shown.yaml", "--set", "duration_s=5"]);
        assert_eq!(ran.json["violations"], 0, "{text}{}", ran.errors);
    }
}

#[test]
fn every_launch_argument_is_one_of_its_files() {
    let source = |file: &str| fs::read_to_string(in_project("launch").join(file)).unwrap();
    let pages = pages();
    let launches: Vec<_> =
        pages.iter().flat_map(|(_, page)| page.split("ros2 launch goshawk ").skip(1)).collect();
    assert!(launches.len() >= 3);
    for launch in launches {
        let mut words = launch.split(['\n', '`', '#']).next().unwrap().split_whitespace();
        let declared = source(words.next().unwrap()) + &source("goshawk_launch.py");
        for (name, _) in words.map(|word| word.split_once(":=").unwrap()) {
            assert!(declared.contains(&format!("\"{name}\"")), "{name}");
        }
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for (path, page) in pages() {
        for link in page.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let bytes = fs::read(&target).unwrap_or_else(|_| panic!("{}: {link}", path.display()));
            let text = String::from_utf8_lossy(&bytes);
            let slug = |heading: &str| {
                let plain = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
                plain.replace(|it: char| !it.is_alphanumeric() && it != '-', "")
            };
            let mut headings = text.lines().filter(|line| line.starts_with('#'));
            assert!(
                anchor.is_empty() || headings.any(|it| slug(it) == anchor),
                "{}: {link}",
                path.display()
            );
        }
    }
}

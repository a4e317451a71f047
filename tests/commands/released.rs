//! What users' programs and files may count on. Each list in `tests/released` only ever grows:
//! `UPDATE_DOCS=1` adds what is new, and nothing takes a line away.

use std::collections::BTreeSet;
use std::fs;

use super::*;

fn assert_kept(list: &str, now: impl IntoIterator<Item = String>) {
    let path = in_project("tests/released").join(list);
    let text = fs::read_to_string(&path).unwrap();
    let (kept, now) =
        (BTreeSet::from_iter(text.lines().map(String::from)), BTreeSet::from_iter(now));
    let gone: Vec<_> = kept.difference(&now).collect();
    assert!(gone.is_empty(), "released in {list}, and now gone or changed: {gone:#?}");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        return fs::write(path, now.into_iter().map(|line| line + "\n").collect::<String>())
            .unwrap();
    }
    let new: Vec<_> = now.difference(&kept).collect();
    assert!(
        new.is_empty(),
        "to promise these for good, run the tests with UPDATE_DOCS=1: {new:#?}"
    );
}

/// ROS hashes a definition's fields, so not even an addition is allowed.
#[test]
fn every_message_and_service_has_exactly_its_fields() {
    let definition = |path: PathBuf| {
        let text = fs::read_to_string(&path).unwrap();
        let statements = text
            .lines()
            .map(|line| line.split('#').next().unwrap().trim())
            .filter(|it| !it.is_empty());
        format!(
            "{}: {}",
            path.file_name().unwrap().display(),
            statements.collect::<Vec<_>>().join(", ")
        )
    };
    let files = ["msg", "srv"].into_iter().flat_map(|folder| files_below(&in_project(folder)));
    assert_kept("messages.txt", files.map(definition));
}

#[test]
fn every_command_flag_and_choice_is_still_there() {
    let help = |command: &[&str]| {
        let output = Command::new(env!("CARGO_BIN_EXE_goshawk")).args(command).arg("-h").output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    let (overview, mut all) = (help(&[]), Vec::new());
    let listed = overview.lines().skip_while(|line| *line != "Commands:").skip(1);
    for command in
        listed.map_while(|line| line.split_whitespace().next()).filter(|it| *it != "help")
    {
        let help = help(&[command]);
        let flags =
            help.lines().filter_map(|line| line.strip_prefix("      --")?.split("  ").next());
        let choices = help
            .split("[possible values: ")
            .skip(1)
            .flat_map(|it| it.split(']').next().unwrap().split(", "));
        all.extend(
            flags
                .map(|flag| format!("{command} --{flag}"))
                .chain(choices.map(|it| format!("{command} {it}"))),
        );
    }
    assert_kept("commands.txt", all);
}

fn add_keys(schema: &Value, key: &str, all: &mut Vec<String>) {
    for form in ["anyOf", "oneOf"].iter().flat_map(|it| schema[it].as_array()).flatten() {
        add_keys(form, key, all);
    }
    for (name, member) in schema["properties"].as_object().into_iter().flatten() {
        add_keys(member, format!("{key}.{name}").trim_start_matches('.'), all);
    }
    if schema["items"].is_object() {
        add_keys(&schema["items"], &format!("{key}[]"), all);
    }
    let words = schema["enum"].as_array().into_iter().flatten().chain([&schema["const"]]);
    all.extend(words.filter_map(Value::as_str).map(|word| format!("{key} = {word}")));
    let kind = schema["type"].as_str().or(schema["type"][0].as_str());
    if let Some(kind) = kind.filter(|kind| !["null", "object"].contains(kind)) {
        let limits = ["minimum", "maximum", "minItems", "maxItems"].map(|it| &schema[it]);
        let limits = limits.iter().filter(|it| !it.is_null()).map(|it| format!(" {it}"));
        all.push(format!("{key}: {kind}{}", limits.collect::<String>()));
    }
    let required = schema["required"].as_array().filter(|_| schema["properties"].is_object());
    all.extend(required.map(|names| format!("{key} requires {}", Value::from(names.clone()))));
}

/// To widen a range, which breaks nothing, edit its line.
#[test]
fn every_scenario_key_takes_what_it_took() {
    let mut all = Vec::new();
    add_keys(&goshawk(&std::env::temp_dir(), &["schema"]).json, "", &mut all);
    assert_kept("scenario_keys.txt", all.into_iter().map(|line| line.trim_start().to_owned()));
}

fn add_fields(value: &Value, path: &str, all: &mut Vec<String>) {
    match value {
        Value::Object(members) => {
            members.iter().for_each(|(name, it)| add_fields(it, &format!("{path}.{name}"), all))
        }
        Value::Array(items) if items.iter().any(Value::is_object) => {
            items.iter().for_each(|it| add_fields(it, &format!("{path}[]"), all));
        }
        _ => all.push(path.to_owned()),
    }
}

/// The files are of the first format, and are never edited.
#[test]
fn the_first_formats_files_open_and_give_every_json_field() {
    let (folder, mut all) = (in_project("tests/released/format_1"), Vec::new());
    let commands = [
        "run track.yaml",
        "run search.yaml",
        "run patrol.yaml",
        "run inspect.yaml",
        "run transit.yaml",
        "check track.yaml",
        "check town.geojson",
        "check fence.plan",
        "check drive.csv",
        "check flight.mcap",
        "check nothing.yaml",
        "replay flight.mcap --set planner.track.smoothness=50",
        "replay flight.mcap --from-sensors",
    ];
    for command in commands {
        let ran = goshawk(&folder, &command.split(' ').collect::<Vec<_>>());
        assert_eq!(ran.status == 2, command.contains("nothing"), "{command}: {}", ran.errors);
        add_fields(&ran.json, &format!("{command}: "), &mut all);
    }
    assert_kept("json_fields.txt", all);
}

/// Each is cut down to a moment. The `deadline` study needs DDS, and is with the tests that have it.
#[test]
fn every_study_gives_every_json_field() {
    let (folder, mut all) = (in_project("tests/released/format_1"), Vec::new());
    let plain =
        ["track", "pair", "search", "patrol", "inspect", "transit", "safety", "speed", "endurance"];
    let studies = plain.map(|name| (name, "")).into_iter().chain([
        ("district", "--set map=town.geojson"),
        ("fleet", r#"--set vehicles=[{}] --set mission.sites=[{"position":[0,0]}]"#),
    ]);
    for (name, more) in studies {
        let command = format!("study {name} --runs 1 --seed 1 --set duration_s=1 {more}");
        let ran = goshawk(&folder, &command.split_whitespace().collect::<Vec<_>>());
        assert!(ran.status < 2, "{command}: {}", ran.errors);
        add_fields(&ran.json, &format!("{name}: "), &mut all);
    }
    assert_kept("study_fields.txt", all);
}

#[test]
fn the_first_formats_scenario_is_read_whole() {
    let read = goshawk(&in_project("tests/released/format_1"), &["check", "track.yaml"]).json;
    let expected = serde_json::json!({
        "kind": "scenario",
        "mission": "track",
        "origin": "0.001000, 0.002000",
        "duration_s": 3.0,
        "vehicles": ["plane", "quad"],
        "obstacles": 3,
        "targets": 4,
        "threats": 1,
    });
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(key, value)| assert_eq!(read[key], *value, "{key}"));
}

/// A newer planner may decide otherwise, but must still read all of it.
#[test]
fn the_first_formats_recording_is_read_whole_and_a_newer_one_is_refused_by_name() {
    let folder = in_project("tests/released/format_1");
    let ran = goshawk(&folder, &["replay", "flight.mcap"]);
    assert_eq!([&ran.json["ticks"], &ran.json["setpoints"]], [15, 14]);
    assert!(ran.status < 2 && !ran.json["warnings"].to_string().contains("damaged"));

    let newer = tempfile::NamedTempFile::new().unwrap();
    let mut writer = mcap::Writer::new(std::io::BufWriter::new(newer.as_file())).unwrap();
    let bytes = fs::read(folder.join("flight.mcap")).unwrap();
    let (name, media_type, data) =
        ("goshawk.json".into(), String::new(), br#"{"format": 99}"#.into());
    writer
        .attach(&mcap::Attachment { log_time: 0, create_time: 0, name, media_type, data })
        .unwrap();
    mcap::MessageStream::new(&bytes).unwrap().for_each(|it| writer.write(&it.unwrap()).unwrap());
    writer.finish().unwrap();
    drop(writer);
    let ran = goshawk(&folder, &["replay", newer.path().to_str().unwrap()]);
    assert!(ran.status == 2 && ran.errors.contains("is of format 99"), "{}", ran.errors);
}

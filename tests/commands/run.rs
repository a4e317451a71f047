use std::fs;

use super::*;

#[test]
fn a_run_writes_what_it_prints_and_a_row_for_each_vehicle_and_tick() {
    let folder = tempfile::tempdir().unwrap();
    let ran =
        goshawk(folder.path(), &["run", "track_pair", "--set", "duration_s=3", "--out", "a/b"]);
    assert_eq!(
        (ran.status, &ran.json["ticks"], &ran.json["violations"]),
        (0, &30.into(), &0.into())
    );
    assert!(ran.json["tick_ms"]["p99"].is_f64() && ran.json["track_rmse_m"].is_f64());

    let read = |name| fs::read_to_string(folder.path().join("a/b").join(name)).unwrap();
    assert_eq!(serde_json::from_str::<Value>(&read("summary.json")).unwrap(), ran.json);
    let table = read("flight.csv");
    let header = "time_s,vehicle,east_m,north_m,altitude_m,heading_deg,airspeed_mps,bank_deg,bank_command_deg,acceleration_command_mps2";
    assert!(table.starts_with(header) && table.contains("\n0.0,uav2,-550.0,350.0,100.0,135.0,"));
    assert_eq!(table.lines().count(), 61);
}

#[test]
fn a_bad_scenario_exits_2_and_names_file_line_key_and_remedy() {
    let folder = tempfile::tempdir().unwrap();
    let text = "version: 1\nmission: {kind: track}\nvehicles:\n  - altitude: 80\n";
    fs::write(folder.path().join("bad.yaml"), text).unwrap();
    for command in [&["run"][..], &["check"], &["node", "planner", "--scenario"]] {
        let ran = goshawk(folder.path(), &[command, &["bad.yaml"]].concat());
        let expected = "error: bad.yaml, line 4: `vehicles[0].altitude`: is not a known key\n  remedy: did you mean `altitude_m`?\n";
        assert_eq!((ran.status, ran.errors.as_str()), (2, expected));
        assert_eq!(ran.json["error"]["line"], 4);
    }
}

#[test]
fn a_flight_that_breaks_a_limit_exits_1() {
    let wall = "obstacles=[{center: [-450, -300], radius_m: 55}]";
    let ran =
        goshawk(&std::env::temp_dir(), &["run", "track", "--set", wall, "--set", "duration_s=5"]);
    assert_eq!((ran.status, &ran.json["violations"]), (1, &1.into()));
}

#[test]
fn paths_are_relative_to_the_scenario() {
    let folder = tempfile::tempdir().unwrap();
    let site = folder.path().join("site");
    fs::create_dir(&site).unwrap();
    fs::write(site.join("car.csv"), "time,lat,lon\n0,48,11\n60,48.003,11\n").unwrap();
    let text = "version: 1\nduration_s: 5\nmission: {kind: track}\nvehicles: [{}]\ntargets: [{trace: car.csv, position: [90, 0]}]";
    fs::write(site.join("s.yaml"), text).unwrap();
    assert_eq!(goshawk(folder.path(), &["run", "site/s.yaml"]).json["tracks_held"], true);
}

#[test]
fn names_stay_text_in_every_output() {
    let folder = tempfile::tempdir().unwrap();
    let scenario = r#"{version: 1, duration_s: 1, vehicles: [{name: "=1+1\x01\e[31m"}],
        mission: {kind: patrol, sites: [{name: "\e[2J\x9b", position: [0, 0]}]}}"#;
    std::fs::write(folder.path().join("s.yaml"), scenario).unwrap();
    std::fs::write(folder.path().join("bad.yaml"), r#"{version: 1, "\e[2J": 1}"#).unwrap();
    let is_text = |text: &str| !text.contains(|it: char| it.is_control() && it != '\n');

    for arguments in ["run s.yaml --out out", "run s.yaml --json", "check s.yaml", "check bad.yaml"]
    {
        let mut command = Command::new(env!("CARGO_BIN_EXE_goshawk"));
        let output =
            command.current_dir(folder.path()).args(arguments.split(' ')).output().unwrap();
        let shown = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(is_text(&shown) && shown.contains("\\u001b"), "{arguments}: {shown:?}");
    }
    let read = |name: &str| std::fs::read_to_string(folder.path().join("out").join(name)).unwrap();
    assert!(read("flight.csv").lines().nth(1).unwrap().starts_with(r"0.0,'=1+1\u0001\u001b[31m,"));
    assert!(roxmltree::Document::parse(&read("flight.svg")).is_ok());
}

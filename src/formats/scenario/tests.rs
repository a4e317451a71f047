use super::*;
use crate::geometry::Vec2;

const LEAST: &str = "version: 1\nmission: {kind: track}\nvehicles:\n  - name: a\n";

fn parse(text: &str, overrides: &[&str]) -> Result<Scenario, InputError> {
    let overrides: Vec<_> = overrides.iter().map(|it| it.to_string()).collect();
    let scenario = Scenario::parse(text, Path::new("s.yaml"), &overrides)?;
    scenario.truth().map(|_| scenario)
}

#[test]
fn every_file_in_config_is_built_in_and_opens() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/config")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "yaml") {
            let name = Path::new(path.file_stem().unwrap());
            Scenario::open(name, &[]).and_then(|scenario| scenario.truth()).unwrap();
        }
    }
}

#[test]
fn a_fault_is_named_by_file_line_key_and_remedy() {
    let cases = [
        ("    max_bank_dg: 30", 5, "vehicles[0].max_bank_dg", "did you mean `max_bank_deg`?"),
        ("    max_bank_deg: 95", 5, "vehicles[0].max_bank_deg", "from 5 to 80"),
        ("    altitude_m: .nan", 5, "vehicles[0].altitude_m", "a number"),
        ("    altitude_m: 1,500", 5, "vehicles[0].altitude_m", "a number"),
        ("    kind: fixedwing", 5, "vehicles[0].kind", "`fixed_wing`"),
        ("    position: [1, 2, 3]", 5, "vehicles[0].position", "[east, north]"),
        ("    position: {lat: 47}", 5, "vehicles[0].position.lon", "add it"),
        ("    min_speed_mps: 30", 5, "vehicles[0].min_speed_mps", "max_speed_mps"),
        ("  - name: a", 5, "vehicles[1].name", "its own"),
        ("  - name: uav-2", 5, "vehicles[1].name", "underscores"),
        ("faults: [{kind: gps_lost, at_s: 1, vehicle: 1}]", 5, "faults[0].vehicle", "from 0 to 0"),
        ("obstacles: [{polygon: [[0, 0], [9, 0], [0, 9], [9, 9]]}]", 5, "obstacles[0]", "in order"),
        ("planner:\n  budget_ms: 200", 6, "planner.budget_ms", "at most 90"),
        ("map: nowhere.osm", 5, "map", "folder"),
        ("map: {generate: thick}", 5, "map.generate", "sparse, medium, dense"),
        ("targets: [{road: random}]", 5, "targets[0].road", "drivable roads"),
        (
            "map: {generate: dense, size_m: 12000}\ntargets: [{road: random}]",
            5,
            "map",
            "smaller map",
        ),
        ("planner: {algorithm: tour}", 5, "planner.algorithm", "`default`"),
        ("obstacles:\n  - {radius_m: 5}", 6, "obstacles[0]", "`center`"),
        (
            "    position: [0, 0]\nobstacles: [{center: [0, 0], radius_m: 9}]",
            5,
            "vehicles[0].position",
            "elsewhere",
        ),
        (
            "origin: {lat: 47, lon: 8}\ntargets:\n  - position: {lat: 8, lon: 47}",
            7,
            "targets[0].position",
            "swapped",
        ),
    ];
    for (addition, line, key, remedy) in cases {
        let error = parse(&format!("{LEAST}{addition}\n"), &[]).err().unwrap();
        let place = (error.file.as_deref(), error.line, error.key.as_deref());
        assert_eq!(place, (Some("s.yaml"), Some(line), Some(key)), "{error}");
        assert!(error.remedy.contains(remedy), "{error}");
    }
}

#[test]
fn broken_yaml_and_repeated_keys_are_named_by_line() {
    for addition in ["wind_mps: [1, 2}", "version: 1", "\tmap: x"] {
        let error = parse(&format!("{LEAST}{addition}\n"), &[]).err().unwrap();
        assert_eq!(error.line, Some(5), "{error}");
    }
}

#[test]
fn a_newer_format_is_refused_as_that_and_not_for_its_keys() {
    let error = parse("novelty: 1\nversion: 2\n", &[]).err().unwrap();
    assert!(error.problem.contains("format version 2"), "{error}");
}

#[test]
fn other_spellings_mean_the_same() {
    let text = "Version: '1'\nMISSION: {Kind: Track}\nplanner:\nVehicles:\n  - {Kind: Fixed-Wing, Altitude_M: '80,5'}\n";
    assert_eq!(parse(text, &[]).unwrap().setups[0].platform.airspace.altitude_m, 80.5);
}

#[test]
fn overrides_reach_into_lists_and_make_missing_sections() {
    let set =
        ["vehicles.0.altitude_m=70", "vehicles[1].name=b", "planner.rate_hz=20", "wind_mps=[3, 4]"];
    let scenario = parse(LEAST, &set).unwrap();
    assert_eq!(scenario.setups[0].platform.airspace.altitude_m, 70.0);
    assert_eq!(scenario.setups[0].peers, ["b"]);
    assert_eq!(scenario.setups[1].planner.budget_s(), 0.025);
    assert_eq!(scenario.truth().unwrap().wind_mps, Vec2::new(3.0, 4.0));

    let error = parse(LEAST, &["planner.rate=20"]).err().unwrap();
    assert!(error.problem.contains("--set") && error.remedy.contains("rate_hz"), "{error}");
}

#[test]
fn the_nodes_need_none_of_the_simulated_truth() {
    let scenario = Scenario::parse(
        &format!("{LEAST}targets: [{{trace: gone.gpx}}]"),
        Path::new("s.yaml"),
        &[],
    );
    assert_eq!(scenario.unwrap().truth().unwrap_err().key.unwrap(), "targets[0].trace");
}

#[test]
fn a_key_that_can_do_nothing_is_warned_of_or_refused() {
    let scenario =
        parse(LEAST, &["mission.landmarks=[{position: [0, 0]}]", "sim.external_aircraft=true"])
            .unwrap();
    assert_eq!(scenario.warnings(), ["`mission.landmarks` has no effect without a `goal`"]);
    assert_eq!(scenario.whole_truth().unwrap_err().key.unwrap(), "sim.external_aircraft");
}

#[test]
fn any_place_on_the_globe_can_anchor_a_scenario() {
    let scenario = parse(LEAST, &["targets=[{waypoints: [{lat: 60, lon: 25}]}]"]).unwrap();
    assert_eq!(scenario.setups[0].datum.frame.origin.lat_deg, 60.0);
}

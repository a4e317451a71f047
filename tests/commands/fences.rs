//! Fences, zones and tall structures, from a user's files to the flight.

use std::fs;

use serde_json::json;
use tempfile::TempDir;

use super::*;

const ORIGIN: &str = "origin={lat: 0, lon: 0, altitude_m: 400, altitude_datum: sea_level}";
const TRANSIT: &str = "mission={kind: transit, goal: [130, 0], speed_mps: 12}";
const METRES_PER_DEGREE: f64 = 111_000.0;

/// A square round a place so far east of the origin.
fn area(properties: Value, east_m: f64, reach_m: f64) -> Value {
    let corner =
        |[x, y]: [f64; 2]| [east_m + x * reach_m, y * reach_m].map(|it| it / METRES_PER_DEGREE);
    let ring = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(corner);
    json!({"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}})
}

/// A folder with `areas.json`, and a scenario in which a multicopter starts 130 m west of the origin.
fn site(features: &[Value]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let areas = json!({"type": "FeatureCollection", "features": features});
    fs::write(folder.path().join("areas.json"), areas.to_string()).unwrap();
    let scenario = "version: 1\nduration_s: 1\norigin: {lat: 0, lon: 0}\nmission: {kind: track}
vehicles: [{kind: multicopter, altitude_m: 60, position: [-130, 0], heading_deg: 90}]";
    fs::write(folder.path().join("s.yaml"), scenario).unwrap();
    folder
}

fn with_keys(folder: &TempDir, command: &str, keys: &[&str]) -> Ran {
    let keys = keys.iter().flat_map(|key| ["--set", key]);
    goshawk(folder.path(), &Vec::from_iter(command.split(' ').chain(keys)))
}

/// Flies the transit, and gives its summary with the east, north and altitude of each tick.
fn flown(folder: &TempDir, keys: &[&str]) -> (Value, Vec<[f64; 3]>) {
    let ran =
        with_keys(folder, "run s.yaml --out out", &[&[TRANSIT, "duration_s=90"], keys].concat());
    assert_eq!(ran.status, 0, "{}{}", ran.json, ran.errors);
    let table = fs::read_to_string(folder.path().join("out/flight.csv")).unwrap();
    fs::remove_dir_all(folder.path().join("out")).unwrap();
    let place = |row: &str| [2, 3, 4].map(|at| row.split(',').nth(at).unwrap().parse().unwrap());
    (ran.json, table.lines().skip(1).map(place).collect())
}

fn warns(ran: &Ran, words: &str) -> bool {
    ran.json["warnings"].to_string().contains(words)
}

#[test]
fn check_lists_each_area_with_its_role_limits_and_reason() {
    let folder = site(&[
        area(json!({"name": "Farm", "ceiling": "90 m AGL"}), 0.0, 600.0),
        area(json!({"name": "NFZ"}), 0.0, 50.0),
    ]);
    let areas = json!([
        {"name": "Farm", "role": "inclusion", "limits": "up to 90 m above the ground", "reason": "a guess: nothing says which side to stay on"},
        {"name": "NFZ", "role": "exclusion", "limits": "all altitudes", "reason": "its name is `NFZ`"},
    ]);
    assert_eq!(with_keys(&folder, "check areas.json", &[]).json["areas"], areas);
    assert_eq!(with_keys(&folder, "check areas.json --as no_fly", &[]).json["exclusions"], 2);
    assert_eq!(with_keys(&folder, "check areas.json --as map", &[]).json["buildings"], 2);
}

#[test]
fn a_doubtful_role_is_told_by_check_and_by_run() {
    let folder = site(&[area(json!({}), 0.0, 600.0), area(json!({"name": "Barn"}), 0.0, 300.0)]);
    for command in ["check s.yaml", "run s.yaml"] {
        assert!(warns(
            &with_keys(&folder, command, &["fence=areas.json"]),
            "`Barn`: it is taken as an area to stay in"
        ));
    }
}

#[test]
fn a_flight_above_the_fences_ceiling_is_refused_in_any_datum() {
    for ceiling in ["50 m AGL", "450 m AMSL", "467 m WGS84"] {
        let folder = site(&[area(json!({"ceiling": ceiling}), 0.0, 300.0)]);
        let check =
            |altitude| with_keys(&folder, "check s.yaml", &["fence=areas.json", ORIGIN, altitude]);
        assert!(
            check("vehicles.0.altitude_m=52").errors.contains("above the ceiling"),
            "{ceiling}"
        );
        assert!(warns(&check("vehicles.0.altitude_m=49"), "no room for errors"), "{ceiling}");
        assert_eq!(check("vehicles.0.altitude_m=45").json["warnings"], json!([]), "{ceiling}");
    }
}

#[test]
fn a_first_scenario_is_written_under_the_ceiling() {
    let folder = site(&[area(json!({"ceiling": "50 m AGL"}), 0.0, 150.0)]);
    assert_eq!(with_keys(&folder, "init track --fence areas.json", &[]).status, 0);
    assert!(
        fs::read_to_string(folder.path().join("track.yaml")).unwrap().contains("altitude_m: 47 ")
    );
}

#[test]
fn a_zone_above_sea_level_is_at_every_height_until_the_ground_is_known() {
    let folder = site(&[area(json!({"name": "TMA", "floor": "900 m AMSL"}), 0.0, 300.0)]);
    let refusal = with_keys(&folder, "check s.yaml", &["no_fly=[areas.json]"]).errors;
    assert!(refusal.contains("in the zone `TMA`"), "{refusal}");
    let outside =
        with_keys(&folder, "check s.yaml", &["no_fly=areas.json", "vehicles.0.position=[400, 0]"]);
    assert!(warns(&outside, "origin.altitude_m"));
    assert_eq!(
        with_keys(&folder, "check s.yaml", &["no_fly=[areas.json]", ORIGIN]).json["warnings"],
        json!([])
    );
}

#[test]
fn a_zone_is_flown_round_unless_it_is_well_above_or_below() {
    for (floor, ceiling, is_crossed) in
        [("GND", "55 m AGL", false), ("GND", "45 m AGL", true), ("75 m AGL", "UNL", true)]
    {
        let folder = site(&[area(json!({"floor": floor, "ceiling": ceiling}), 0.0, 40.0)]);
        let (_, path_m) = flown(&folder, &["no_fly=[areas.json]"]);
        assert_eq!(
            path_m.iter().any(|[x, y, _]| x.abs().max(y.abs()) < 40.0),
            is_crossed,
            "{floor} to {ceiling}"
        );
    }
}

#[test]
fn a_transit_stays_under_the_ceiling_when_its_band_is_higher() {
    let folder = site(&[area(json!({"ceiling": "75 m AGL"}), 0.0, 250.0)]);
    let wall = "obstacles=[{polygon: [[-5, -90], [5, -90], [5, 90], [-5, 90]], height_m: 70}]";
    let (summary, path_m) =
        flown(&folder, &["fence=areas.json", wall, "mission.altitude_band_m={low: 60, high: 100}"]);
    assert!(
        path_m.iter().all(|[.., up_m]| *up_m < 75.0)
            && summary["warnings"].to_string().contains("altitude_band_m")
    );
}

#[test]
fn a_fleet_does_not_climb_through_a_ceiling_when_its_link_is_lost() {
    let keys = [
        "fence=areas.json",
        "vehicles=[{kind: multicopter}, {kind: multicopter}]",
        "mission={kind: patrol, sites: []}",
    ];
    let climbs = ["120 m AGL", "160 m AGL"].map(|ceiling| {
        warns(
            &with_keys(
                &site(&[area(json!({"ceiling": ceiling}), 0.0, 300.0)]),
                "check s.yaml",
                &keys,
            ),
            "climbs to",
        )
    });
    assert_eq!(climbs, [false, true]);
}

#[test]
fn a_mast_and_a_rotor_on_the_map_are_kept_clear_of() {
    let point = |properties, east_m: f64| json!({"type": "Feature", "properties": properties, "geometry": {"type": "Point", "coordinates": [east_m / METRES_PER_DEGREE, 0]}});
    let turbine = json!({"generator:source": "wind", "height": 100, "rotor:diameter": 60});
    let folder = site(&[point(json!({"man_made": "mast"}), -70.0), point(turbine, 30.0)]);
    assert_eq!(with_keys(&folder, "check areas.json", &[]).json["structures"], 2);
    let (_, path_m) = flown(&folder, &["map=areas.json"]);
    assert!(
        path_m.iter().all(|[x, y, _]| (x + 70.0).hypot(*y) > 10.0 && (x - 30.0).hypot(*y) > 40.0)
    );
}

#[test]
fn a_countrys_zones_are_taken_if_one_is_near_and_a_recording_keeps_them() {
    let zones = [0.0, 90_000.0, 900_000.0].map(|east_m| area(json!({}), east_m, 50.0));
    let folder = site(&zones);
    assert_eq!(
        with_keys(&folder, "run s.yaml --out out", &["no_fly=[areas.json, areas.json]"]).status,
        0
    );
    fs::remove_file(folder.path().join("areas.json")).unwrap();
    assert_eq!(with_keys(&folder, "replay out", &[]).status, 0);
    let elsewhere = with_keys(&site(&zones[2..]), "check s.yaml", &["no_fly=[areas.json]"]).errors;
    assert!(elsewhere.contains("km from the origin"), "{elsewhere}");
}

#[test]
fn an_areas_name_stays_text_on_the_terminal() {
    let folder = site(&[area(json!({"name": "\u{1b}[2J\nNFZ", "upper": "\u{9b}"}), 0.0, 300.0)]);
    for arguments in ["check areas.json", "run s.yaml --set no_fly=areas.json"] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_goshawk"));
        let output = command.current_dir(&folder).args(arguments.split(' ')).output().unwrap();
        let shown = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(shown.contains("\\u001b[2J") && !shown.contains(['\u{1b}', '\u{9b}']), "{shown:?}");
    }
}

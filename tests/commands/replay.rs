use std::fs;

use super::*;

fn record(folder: &Path, scenario: &str, sets: &[&str]) -> Ran {
    let sets = sets.iter().flat_map(|set| ["--set", set]);
    let ran = goshawk(
        folder,
        &["run", scenario, "--out", "out"].into_iter().chain(sets).collect::<Vec<_>>(),
    );
    assert!(ran.status < 2, "{}", ran.errors);
    ran
}

fn has_warning(ran: &Ran, words: &str) -> bool {
    ran.json["warnings"].as_array().unwrap().iter().any(|it| it.as_str().unwrap().contains(words))
}

#[test]
fn every_kind_of_flight_replays_to_the_same_setpoints() {
    let faults = "faults=[{kind: restart, at_s: 2, for_s: 1, vehicle: 0}, {kind: planner_stalls, at_s: 4, for_s: 1}]";
    let flights: [(&str, &[&str]); 7] = [
        ("track", &["faults=[{kind: imu_ned, at_s: 2, for_s: 2}]"]),
        ("track_pair", &[faults]),
        ("search_pair", &[]),
        ("search_paper", &[]),
        ("patrol", &["site_orders=[{at_s: 2, remove: gate}]"]),
        ("inspect", &[]),
        ("transit", &[]),
    ];
    for (scenario, sets) in flights {
        let folder = tempfile::tempdir().unwrap();
        let flown = record(folder.path(), scenario, &[sets, &["duration_s=10"]].concat());
        let ran = goshawk(folder.path(), &["replay", "out/bag"]);
        assert_eq!((ran.status, &ran.json["setpoints_differing"]), (0, &0.into()), "{}", ran.json);
        assert_eq!(ran.json["ticks"], flown.json["ticks"]);
        assert!(
            ran.json["setpoints"].as_u64() > Some(25) && ran.json["gps_fixes"].as_u64() > Some(25)
        );
    }
}

#[test]
fn a_changed_weight_fails_says_where_and_can_become_the_new_baseline() {
    let folder = tempfile::tempdir().unwrap();
    let replay = |arguments: &[&str]| goshawk(folder.path(), &[&["replay"], arguments].concat());
    record(folder.path(), "track", &["duration_s=5"]);
    let changed = ["out", "--set", "planner.track.smoothness=5"];
    let ran = replay(&[&changed[..], &["--out", "new"]].concat());
    assert!(ran.status == 1 && ran.json["setpoints_differing"].as_u64() > Some(10));
    assert!(ran.json["first_difference"]["time_s"].as_f64() < Some(4.0));
    assert!(ran.json["largest_bank_difference_deg"].as_f64() > Some(0.1));

    let lenient = ["--bank-tolerance-deg", "70", "--acceleration-tolerance-mps2", "6"];
    assert_eq!(replay(&[&changed[..], &lenient].concat()).status, 0);
    assert_eq!(replay(&["new"]).json["setpoints_differing"], 0);
    assert!(has_warning(&replay(&["out", "--set", "tracker.manoeuvre_mps2=5"]), "--from-sensors"));
    assert!(replay(&["out", "--from-sensors"]).json["setpoints"].as_u64() > Some(30));
    assert_eq!(replay(&["out", "--out", "out"]).status, 2);
}

#[test]
fn a_bag_carries_its_map_and_opens_after_a_power_cut() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    for name in ["arcade.yaml", "street.geojson"] {
        fs::copy(
            Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/scenarios").join(name),
            at(name),
        )
        .unwrap();
    }
    record(folder.path(), "arcade.yaml", &["duration_s=20"]);
    let whole = fs::read(at("out/bag/flight_0.mcap")).unwrap();
    fs::write(at("cut.mcap"), &whole[..whole.len() * 6 / 10]).unwrap();
    fs::remove_file(at("street.geojson")).unwrap();

    let ran = goshawk(folder.path(), &["replay", "cut.mcap"]);
    assert_eq!((ran.status, &ran.json["setpoints_differing"]), (0, &0.into()), "{}", ran.errors);
    assert!(
        (50..200).contains(&ran.json["ticks"].as_u64().unwrap()) && has_warning(&ran, "cut short")
    );
}

#[test]
fn a_second_run_moves_the_first_recording_aside_and_says_so() {
    let folder = tempfile::tempdir().unwrap();
    record(folder.path(), "track", &["duration_s=2"]);
    assert!(has_warning(&record(folder.path(), "track", &["duration_s=1"]), "bag_1"));
    let ticks = |bag| goshawk(folder.path(), &["replay", bag]).json["ticks"].clone();
    assert_eq!([ticks("out/bag"), ticks("out/bag_1")], [10, 20]);
}

#[test]
fn a_full_disk_stops_the_recording_and_not_the_flight() {
    let folder = tempfile::tempdir().unwrap();
    let limited =
        "trap '' XFSZ; ulimit -f 400; exec \"$0\" run track --set duration_s=20 --out out --json";
    let mut command = Command::new("sh");
    let output = command
        .args(["-c", limited, env!("CARGO_BIN_EXE_goshawk")])
        .current_dir(&folder)
        .output()
        .unwrap();
    let summary: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.success() && summary["ticks"] == 200, "{summary}");
    assert!(summary["warnings"][0].as_str().unwrap().starts_with("the recording stopped early"));
}

#[test]
fn what_is_no_recording_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let cases: [(&str, &[u8], &str); 4] = [
        ("empty.mcap", b"", "is not an MCAP"),
        ("old.bag", b"#ROSBAG V2.0\n", "ROS 1"),
        ("head.mcap", b"\x89MCAP0\r\n\x01", "holds no message"),
        ("head.ulg", b"ULog\x01\x12\x35", "holds no message"),
    ];
    for (name, bytes, problem) in cases {
        fs::write(folder.path().join(name), bytes).unwrap();
        for command in ["replay", "check"] {
            let ran = goshawk(folder.path(), &[command, name]);
            assert!(ran.status == 2 && ran.errors.contains(problem), "{}", ran.errors);
        }
    }
}

/// The counts are those of the `rosbags` and `pyulog` packages.
#[test]
#[ignore = "needs ../shared/data"]
fn real_bags_and_logs_replay_whole() {
    let data = real_data();
    let recordings = [
        ("bags/husky_mcap", 500, 6003),
        ("bags/husky_sqlite3", 500, 6003),
        ("bags/novatel_bestpos.db3", 11, 0),
        ("logs/fixed_wing_f16.ulg", 62, 11986),
        ("logs/quad_mission.ulg", 216, 5858),
        ("logs/sitl_new_gps_fields.ulg", 583, 7783),
        ("logs/sitl_fixed_wing.ulg", 2826, 17660),
    ];
    for (name, fixes, samples) in recordings {
        let ran = goshawk(&data, &["replay", name]);
        let figure = |name: &str| ran.json[name].as_f64().unwrap();
        assert_eq!(
            (ran.status, figure("gps_fixes"), figure("imu_samples")),
            (0, fixes.into(), samples.into())
        );
        if name.contains("husky") {
            assert!(has_warning(&ran, "gravity is on the IMU's +y axis"));
            assert_eq!(figure("setpoints"), 0.0);
        } else {
            assert!(samples == 0 || figure("setpoints") > 0.6 * figure("ticks"), "{name}");
            assert_eq!(ran.json["sensor_findings"], serde_json::json!([]), "{name}");
        }
        assert!(!has_warning(&ran, "damaged"), "{name}");
        if name.contains("sitl_fixed") {
            assert!(figure("navigator_rmse_m") < figure("gps_rmse_m").min(0.06));
            assert!(figure("gps_fix_rmse_m") < 0.04, "the log says that its GPS has no delay");
        }
    }
}

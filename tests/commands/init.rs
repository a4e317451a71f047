//! `goshawk init`, and the other commands that help to write a scenario.

use std::fs;

use super::*;

const MISSIONS: [&str; 5] = ["track", "search", "patrol", "inspect", "transit"];

/// Says what it flew, once it has flown with no violation and with something to do.
fn init_and_fly(folder: &Path, mission: &str, options: &[&str], duration_s: u32) -> Value {
    let made = goshawk(folder, &[&["init", mission], options].concat());
    assert_eq!(made.status, 0, "{mission} {options:?}: {}", made.errors);
    let file = made.json["file"].as_str().unwrap();
    let flown = goshawk(folder, &["run", file, "--set", &format!("duration_s={duration_s}")]).json;
    assert!(flown["mission"] == mission && flown["violations"] == 0, "{options:?}: {flown}");
    assert!(!flown["warnings"].to_string().contains("holding"), "{options:?}: {flown}");
    flown
}

#[test]
fn each_mission_starts_from_nothing_and_no_file_is_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    for mission in MISSIONS {
        init_and_fly(folder.path(), mission, &[], 6);
    }
    fs::write(folder.path().join("track.yaml"), "mine").unwrap();
    let again = goshawk(folder.path(), &["init", "track"]);
    assert!(again.status == 2 && again.errors.contains("already there"), "{}", again.errors);
    assert_eq!(fs::read_to_string(folder.path().join("track.yaml")).unwrap(), "mine");
}

#[test]
fn each_mission_fits_a_bent_fence_whose_centre_is_outside_it() {
    let folder = tempfile::tempdir().unwrap();
    let fence = "[[0, 0], [0.012, 0], [0.012, 0.004], [0.004, 0.004], [0.004, 0.012], [0, 0.012]]";
    fs::write(
        folder.path().join("a: b.geojson"),
        format!(r#"{{"type": "Polygon", "coordinates": [{fence}]}}"#),
    )
    .unwrap();
    for mission in MISSIONS {
        let out = format!("elsewhere/{mission}.yaml");
        let flown =
            init_and_fly(folder.path(), mission, &["--fence", "a: b.geojson", "--out", &out], 15);
        assert!(flown["closest_m"]["fence"].as_f64() > Some(5.0), "{flown}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn each_mission_fits_a_real_map_and_a_small_real_fence() {
    let data = real_data();
    let (map, fence) = (data.join("maps/rome_esquilino.osm.pbf"), data.join("fences/lake.plan"));
    let (on_the_map, in_the_fence) =
        (["--map", map.to_str().unwrap()], ["--fence", fence.to_str().unwrap()]);
    for mission in MISSIONS {
        init_and_fly(tempfile::tempdir().unwrap().path(), mission, &on_the_map, 10);
        let folder = tempfile::tempdir().unwrap();
        // It is 30 m across.
        if ["search", "patrol", "inspect"].contains(&mission) {
            let cause = if mission == "search" { "needs roads" } else { "too little room" };
            let refused = goshawk(folder.path(), &[&["init", mission], &in_the_fence[..]].concat());
            assert!(
                refused.errors.contains(cause) && !refused.errors.contains("line"),
                "{}",
                refused.errors
            );
        } else {
            init_and_fly(folder.path(), mission, &in_the_fence, 10);
        }
    }
}

#[test]
fn the_schema_has_the_keys_with_their_limits_and_allows_no_others() {
    let schema = goshawk(&std::env::temp_dir(), &["schema"]).json;
    let vehicle = &schema["properties"]["vehicles"]["items"];
    assert_eq!(schema["required"], serde_json::json!(["version", "vehicles", "mission"]));
    assert_eq!(vehicle["properties"]["max_bank_deg"]["maximum"], 80);
    assert_eq!(vehicle["additionalProperties"], false);
}

#[test]
fn bash_completes_a_mission() {
    let script = goshawk(&std::env::temp_dir(), &["completions", "bash"]).json["script"].clone();
    let ask =
        "COMP_WORDS=(goshawk init pa); COMP_CWORD=2; _goshawk goshawk pa init; echo $COMPREPLY";
    let output =
        Command::new("bash").args(["-c", &format!("{}\n{ask}", script.as_str().unwrap())]).output();
    assert_eq!(output.unwrap().stdout, b"patrol\n");
}

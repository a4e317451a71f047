//! Real files, against the counts that were measured on them by other means.

use super::*;

#[test]
#[ignore = "needs ../shared/data"]
fn real_maps_give_their_roads_and_buildings() {
    let data = real_data();
    // The last number is how many roads or buildings the extract has clipped.
    let maps = [
        ("austin_capitol.osm", 274, 312, 0),
        ("rome_esquilino.osm.pbf", 246, 714, 0),
        ("helsinki_centre.osm.pbf", 1002, 500, 65),
        ("kotka_suburb.osm.pbf", 215, 2219, 48),
    ];
    for (file, roads, buildings, clipped) in maps {
        let map = goshawk(&data.join("maps"), &["check", file]).json;
        for (key, count) in [("roads", roads), ("buildings", buildings)] {
            assert!(
                (count - clipped..=count).contains(&map[key].as_u64().unwrap()),
                "{file}: {map}"
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_fences_give_their_shapes() {
    let data = real_data();
    let fences = [
        ("zurich_avoid.plan", 1, 2),
        ("lake.plan", 1, 0),
        ("empty_fence.plan", 0, 0),
        ("polygon.kml", 1, 0),
    ];
    for (file, inclusions, exclusions) in fences {
        let fence = goshawk(&data.join("fences"), &["check", file]).json;
        assert_eq!(
            [&fence["inclusions"], &fence["exclusions"]],
            [inclusions, exclusions],
            "{file}"
        );
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_real_drive_is_tracked_among_real_buildings_below_their_roofs() {
    let data = real_data();
    let scenario = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/scenarios/austin.yaml");
    let ran = goshawk(&data, &["run", scenario]);
    let target = &ran.json["targets"][0];
    assert_eq!((ran.status, &target["id_changes"]), (0, &0.into()), "{}", ran.json);
    assert!(
        target["held_share"].as_f64() > Some(0.95) && target["rmse_m"].as_f64() < Some(15.0),
        "{target}"
    );
    // Buildings did hide it, and were in the way.
    assert!(
        target["seen_share"].as_f64() < Some(0.99)
            && ran.json["closest_m"]["obstacle"].as_f64() < Some(60.0)
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_fence_too_small_to_turn_in_and_a_start_outside_are_refused_before_flight() {
    let data = real_data();
    let check = |vehicle: &str| {
        let set = ["--set", "fence=lake.plan", "--set", "obstacles=[]", "--set", vehicle];
        goshawk(&data.join("fences"), &[&["check", "track"], &set[..]].concat())
    };
    assert!(check("vehicles=[{}]").errors.contains("too small for uav1 to turn in"));
    assert!(
        check("vehicles=[{kind: multicopter, position: [200, 0]}]")
            .errors
            .contains("starts outside the fence")
    );
    assert_eq!(check("vehicles=[{kind: multicopter}]").status, 0);
}

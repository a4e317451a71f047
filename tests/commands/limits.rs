//! Input past the limits of `docs/limits.md` is refused by name, within a gigabyte.

use std::fs;

use super::*;

fn refusal(folder: &Path, file: &str) -> String {
    let capped =
        ["-c", "ulimit -v 1000000; exec \"$0\" check \"$1\"", env!("CARGO_BIN_EXE_goshawk"), file];
    let output = Command::new("sh").args(capped).current_dir(folder).output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.status.code() == Some(2) && errors.len() < 1000, "{file}: {errors:.1000}");
    errors
}

#[test]
fn files_that_are_too_large_deep_or_many_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let least = "version: 1\nmission: {kind: track}\nvehicles: [{}]\n";
    let doubling = (1..40).map(|it| format!("a{it}: &a{it} [*a{0}, *a{0}]\n", it - 1));
    let polygon =
        |corners: String| format!(r#"{{"type": "Polygon", "coordinates": [[{corners}]]}}"#);
    let zigzag = (0..20_001).map(|it| format!("[{}, {}]", f64::from(it) * 1e-6, it % 2));
    let squares = vec![polygon("[0, 0], [0, 1], [1, 1]".into()); 101].join(",");
    let cases = [
        ("deep.yaml", format!("{least}map: {}", "[".repeat(100_000)), "limit on nesting"),
        ("aliases.yaml", format!("a0: &a0 [1]\n{}", doubling.collect::<String>()), "limit"),
        ("long.yaml", format!("{least}duration_s: 1e9"), "172800"),
        ("many.yaml", format!("{least}targets: [{}]", "{}, ".repeat(251)), "250"),
        ("wordy.yaml", format!("{least}{}: 1", "x".repeat(1000)), "not a known key"),
        ("deep.geojson", "{\"a\": ".repeat(100_000), "limit"),
        ("deep.kml", format!("<kml>{}", "<a>".repeat(100_000)), "nested more than 100"),
        ("flat.geojson", format!("{{\"a\": [{}0]}}", "0,".repeat(9_000_000)), "8000000 values"),
        ("ragged.geojson", polygon(zigzag.collect::<Vec<_>>().join(",")), "20000 corners"),
        (
            "many.geojson",
            format!(r#"{{"type": "GeometryCollection", "geometries": [{squares}]}}"#),
            "100 areas",
        ),
        ("garbled.geojson", polygon(format!("[[{}0]]", "0,".repeat(10_000))), "not a place"),
        ("long.csv", format!("t,lat,lon\n{}", "0,0,0\n".repeat(1_000_001)), "1000000 fixes"),
    ];
    for (name, text, cause) in cases {
        fs::write(folder.path().join(name), text).unwrap();
        let errors = refusal(folder.path(), name);
        assert!(errors.contains(cause), "{name}: {errors}");
    }
    for (name, limit) in
        [("a.yaml", "4 MB"), ("a.plan", "20 MB"), ("a.csv", "100 MB"), ("a.osm", "500 MB")]
    {
        fs::File::create(folder.path().join(name)).unwrap().set_len(1 << 31).unwrap();
        assert!(refusal(folder.path(), name).contains(limit), "{name}");
    }
}

#[test]
fn an_archive_that_expands_without_end_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let megabyte = zstd::encode_all(&vec![b' '; 1 << 20][..], 1).unwrap();
    fs::write(folder.path().join("a.osm.zst"), megabyte.repeat(5000)).unwrap();
    let errors = refusal(folder.path(), "a.osm.zst");
    assert!(errors.contains("unpacks to more than the limit of 500 MB"), "{errors}");
}

#[test]
fn a_repeated_budget_is_named_and_not_taken_for_the_parsers_own() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("s.yaml"), "planner: {budget_ms: 5, budget_ms: 9}").unwrap();
    let errors = refusal(folder.path(), "s.yaml");
    assert!(errors.contains("budget_ms") && !errors.contains("past the limit"), "{errors}");
}

#[test]
fn a_map_that_is_too_wide_and_a_fence_of_another_place_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let area = |lon: f64, lat: f64| {
        format!("[[[{lon}, {lat}], [{}, {lat}], [{lon}, {}]]]", lon + 0.01, lat + 0.01)
    };
    let refusal_of = |buildings: &[String], fence: String| {
        let write = |name, kind, coordinates| {
            fs::write(
                folder.path().join(name),
                format!(r#"{{"type": "{kind}", "coordinates": {coordinates}}}"#),
            )
            .unwrap();
        };
        write("map.json", "MultiPolygon", format!("[{}]", buildings.join(",")));
        write("fence.json", "Polygon", fence);
        let text = "{version: 1, mission: {kind: track}, vehicles: [{}], map: map.json, fence: fence.json}";
        fs::write(folder.path().join("s.yaml"), text).unwrap();
        refusal(folder.path(), "s.yaml")
    };
    assert!(
        refusal_of(&[area(8.0, 47.0), area(8.0, 47.6)], area(8.0, 47.3)).contains("68 km apart")
    );
    assert!(
        refusal_of(&[area(8.0, 47.0)], area(8.0, 47.05))
            .contains("4.4 km from the nearest part of the map")
    );
    assert!(
        refusal_of(&[area(8.0, 47.0)], area(47.0, 8.0))
            .contains("latitude and longitude are swapped")
    );
}

use approx::assert_abs_diff_eq;

use super::*;
use crate::geometry::Vec2;

/// Nodes 1 to 4 are a square of about 110 m, and 5 to 8 a smaller one inside it.
fn osm(body: &str) -> String {
    let corners = [(0, 0), (0, 10), (10, 10), (10, 0), (4, 4), (4, 6), (6, 6), (6, 4)];
    let node = |(index, (lat, lon))| {
        format!(r#"<node id="{}" lat="{lat}e-4" lon="{lon}e-4"/>"#, index + 1)
    };
    format!("<osm>{}{body}</osm>", corners.into_iter().enumerate().map(node).collect::<String>())
}

fn way(id: i64, nodes: &[i64], tags: &[(&str, &str)]) -> String {
    let nodes: String = nodes.iter().map(|node| format!(r#"<nd ref="{node}"/>"#)).collect();
    let tags: String = tags.iter().map(|(k, v)| format!(r#"<tag k="{k}" v="{v}"/>"#)).collect();
    format!(r#"<way id="{id}">{nodes}{tags}</way>"#)
}

fn obstacles(body: &str) -> Vec<Obstacle> {
    parse(&osm(body)).unwrap().obstacles(LocalFrame::at(LatLon::new(0.0, 0.0)), 9.0)
}

#[test]
fn height_comes_from_the_tag_then_the_levels_then_the_default() {
    let cases: [(&[(&str, &str)], f64); 7] = [
        (&[("height", "12.13 m"), ("building:levels", "9")], 12.13),
        (&[("height", "100 ft")], 30.48),
        (&[("height", "10&apos;6&quot;")], 3.2004),
        (&[("height", "tall"), ("building:levels", "2,5"), ("roof:levels", "1")], 12.25),
        (&[("building:levels", "3;5")], 17.5),
        (&[("building:levels", "-3")], 9.0),
        (&[], 9.0),
    ];
    for (tags, height_m) in cases {
        let found = obstacles(&way(1, &[1, 2, 3, 4, 1], &[tags, &[("building", "yes")]].concat()));
        assert_abs_diff_eq!(found[0].height_m, height_m, epsilon = 1e-9);
    }
}

#[test]
fn a_multipolygon_is_joined_from_its_pieces_and_keeps_its_courtyard() {
    let ways = [way(1, &[1, 2, 3], &[]), way(2, &[5, 6, 7, 8, 5], &[]), way(3, &[1, 4, 3], &[])];
    let members: String = (1..=3).map(|id| format!(r#"<member type="way" ref="{id}"/>"#)).collect();
    let tags = r#"<tag k="type" v="multipolygon"/><tag k="building" v="yes"/>"#;
    let found =
        obstacles(&format!(r#"{}<relation id="1">{members}{tags}</relation>"#, ways.concat()));
    let covers = |east_m, north_m| found[0].footprint.contains(Vec2::new(east_m, north_m));
    assert!(covers(100.0, 10.0) && covers(10.0, 100.0) && !covers(55.0, 55.0));
}

#[test]
fn clipped_ways_keep_what_is_left_and_no_road_bridges_the_gap() {
    let building = way(1, &[1, 2, 3, 99, 1], &[("building", "yes")]);
    let road = way(2, &[1, 2, 99, 3, 4], &[("highway", "residential"), ("oneway", "-1")]);
    let map = parse(&osm(&[building, road, way(3, &[1, 3], &[("highway", "footway")])].concat()))
        .unwrap();
    assert_eq!((map.building_count(), map.road_count, map.roads.len()), (1, 1, 2));
    assert_eq!(map.roads[0].points, [LatLon::new(0.0, 1e-3), LatLon::new(0.0, 0.0)]);
    assert!(map.warnings[0].contains("1 are kept in part"));
}

#[test]
fn a_file_that_was_cut_short_is_refused() {
    let whole = osm(&way(1, &[1, 2, 3, 1], &[("building", "yes")]));
    assert!(
        parse(whole.trim_end_matches("</osm>")).unwrap_err().problem.contains("ends in the middle")
    );
}

#[test]
fn untagged_geojson_lines_are_roads_and_areas_are_buildings() {
    let map = parse(r#"{"type": "FeatureCollection", "features": [
        {"type": "Feature", "properties": {"oneway": true}, "geometry": {"type": "LineString", "coordinates": [[8, 47], [8.1, 47]]}},
        {"type": "Feature", "properties": {"height": 31}, "geometry": {"type": "Polygon", "coordinates": [[[8, 47], [8.1, 47], [8, 47.1]]]}}]}"#).unwrap();
    assert!(map.roads[0].kind.one_way);
    assert_eq!(map.tallest_m(), Some(31.0));
}

#[test]
fn a_download_that_timed_out_is_refused() {
    let text = osm("<remark> runtime error: Query timed out </remark>");
    assert!(parse(&text).unwrap_err().problem.contains("timed out"));
}

#[test]
fn among_tagged_buildings_an_area_with_a_height_or_a_closed_line_is_one_too() {
    let ring = serde_json::json!([[8, 47], [8.1, 47], [8, 47.1], [8, 47]]);
    let feature = |kind: &str, key: &str, value: &str| {
        let coordinates = if kind == "Polygon" { vec![ring.clone()].into() } else { ring.clone() };
        let geometry = serde_json::json!({"type": kind, "coordinates": coordinates});
        serde_json::json!({"type": "Feature", "properties": {key: value}, "geometry": geometry})
    };
    let features = [
        feature("LineString", "building", "yes"),
        feature("Polygon", "height", "80"),
        feature("Polygon", "leisure", "park"),
    ];
    let text = serde_json::json!({"type": "FeatureCollection", "features": features}).to_string();
    let map = parse(&text).unwrap();
    assert_eq!((map.building_count(), map.road_count, map.tallest_m()), (2, 0, Some(80.0)));
    assert!(map.warnings[0].starts_with("1 of"));
}

use approx::assert_abs_diff_eq;
use serde_json::{Value, json};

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

fn buildings(body: &str) -> Vec<Obstacle> {
    parse(&osm(body)).unwrap().buildings(LocalFrame::at(LatLon::new(0.0, 0.0)), 9.0)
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
        let found = buildings(&way(1, &[1, 2, 3, 4, 1], &[tags, &[("building", "yes")]].concat()));
        assert_abs_diff_eq!(found[0].height_m, height_m, epsilon = 1e-9);
    }
}

#[test]
fn a_multipolygon_is_joined_from_its_pieces_and_keeps_its_courtyard() {
    let ways = [way(1, &[1, 2, 3], &[]), way(2, &[5, 6, 7, 8, 5], &[]), way(3, &[1, 4, 3], &[])];
    let members: String = (1..=3).map(|id| format!(r#"<member type="way" ref="{id}"/>"#)).collect();
    let tags = r#"<tag k="type" v="multipolygon"/><tag k="building" v="yes"/>"#;
    let found =
        buildings(&format!(r#"{}<relation id="1">{members}{tags}</relation>"#, ways.concat()));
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
    let ring = json!([[8, 47], [8.1, 47], [8, 47.1], [8, 47]]);
    let feature = |kind: &str, key: &str, value: &str| {
        let coordinates = if kind == "Polygon" { vec![ring.clone()].into() } else { ring.clone() };
        let geometry = json!({"type": kind, "coordinates": coordinates});
        json!({"type": "Feature", "properties": {key: value}, "geometry": geometry})
    };
    let features = [
        feature("LineString", "building", "yes"),
        feature("Polygon", "height", "80"),
        feature("Polygon", "leisure", "park"),
    ];
    let text = json!({"type": "FeatureCollection", "features": features}).to_string();
    let map = parse(&text).unwrap();
    assert_eq!((map.building_count(), map.road_count, map.tallest_m()), (2, 0, Some(80.0)));
    assert!(map.warnings[0].starts_with("1 of"));
}

fn frame() -> LocalFrame {
    LocalFrame::at(LatLon::new(0.0, 0.0))
}

/// The height of the tallest structure over a place; zero in the open.
fn top_m(map: &MapFile, at_m: [f64; 2]) -> f64 {
    let over = map.structures(frame()).into_iter().filter(|it| it.footprint.contains(at_m.into()));
    over.map(|it| it.height_m).fold(0.0, f64::max)
}

fn node(tags: &str) -> String {
    let tag = |pair: &str| pair.split_once('=').map(|(k, v)| format!(r#"<tag k="{k}" v="{v}"/>"#));
    format!(
        r#"<node id="9" lat="0" lon="0">{}</node>"#,
        String::from_iter(tags.split(' ').filter_map(tag))
    )
}

#[test]
fn each_tall_thing_has_its_height_and_its_reach() {
    let cases = [
        ("man_made=mast height=150", 150.0, 3.0),
        ("man_made=mast", 100.0, 3.0),
        ("man_made=mast tower:construction=guyed_lattice height=200", 200.0, 140.0),
        ("man_made=chimney", 200.0, 8.0),
        ("man_made=crane height=60", 60.0, 70.0),
        ("power=tower", 80.0, 15.0),
        ("power=generator generator:source=wind height=180 rotor:diameter=120", 180.0, 60.0),
        ("power=generator generator:source=wind height:hub=100 rotor:diameter=90", 145.0, 45.0),
        ("power=generator generator:source=wind height=80 rotor:diameter=90", 125.0, 45.0),
        ("power=generator generator:method=wind_turbine", 250.0, 85.0),
        ("historic=monument height=169", 169.0, 5.0),
    ];
    for (tags, height_m, reach_m) in cases {
        let map = parse(&osm(&node(tags))).unwrap();
        let tops_m = [reach_m - 0.1, reach_m + 0.5].map(|east_m| top_m(&map, [east_m, 0.0]));
        assert_eq!(tops_m, [height_m, 0.0], "{tags}");
        assert_eq!(map.warnings.is_empty(), tags.contains("height"), "{tags}");
    }
    for tags in
        ["natural=peak height=900", "power=generator generator:source=solar", "amenity=bench"]
    {
        assert!(parse(&osm(&node(tags))).unwrap_err().problem.contains("holds no"), "{tags}");
    }
}

#[test]
fn a_wire_is_a_wall_as_high_as_its_pylons_even_where_it_closes_on_itself() {
    let line = |tags| {
        parse(&osm(&(node("power=tower height=120") + &way(1, &[1, 2, 3, 4, 1], tags)))).unwrap()
    };
    let map = line(&[("power", "line")]);
    assert_eq!([[55.0, 14.0], [55.0, 55.0]].map(|at_m| top_m(&map, at_m)), [120.0, 0.0]);
    assert_eq!(top_m(&line(&[("aerialway", "cable_car")]), [55.0, 0.0]), 200.0);
    assert_eq!(top_m(&line(&[("power", "line"), ("location", "underground")]), [55.0, 0.0]), 0.0);
}

#[test]
fn a_tower_that_is_a_building_is_not_given_a_houses_height() {
    let tags = [("building", "yes"), ("man_made", "tower"), ("building:levels", "1")];
    let map = parse(&osm(&way(1, &[1, 2, 3, 4, 1], &tags))).unwrap();
    assert_eq!((map.building_count(), top_m(&map, [55.0, 55.0])), (1, 100.0));
}

#[test]
fn overpass_gives_one_map_in_each_of_its_forms() {
    let corners = [(0.0, 0.0), (0.0, 1e-3), (1e-3, 1e-3), (0.0, 0.0)];
    let nds = |part: &[(f64, f64)]| {
        String::from_iter(part.iter().map(|(lat, lon)| format!(r#"<nd lat="{lat}" lon="{lon}"/>"#)))
    };
    let points = |part: &[(f64, f64)]| {
        Value::from_iter(part.iter().map(|(lat, lon)| json!({"lat": lat, "lon": lon})))
    };
    let (tag, tags) =
        (r#"<tag k="building" v="yes"/>"#, json!({"building": "yes", "type": "multipolygon"}));
    let halves = [(1, &corners[..2]), (2, &corners[1..])];
    let members = halves
        .map(|(id, half)| format!(r#"<member type="way" ref="{id}">{}</member>"#, nds(half)))
        .concat();
    let json_members =
        halves.map(|(id, half)| json!({"type": "way", "ref": id, "geometry": points(half)}));
    let nodes = corners
        .iter()
        .zip(1..4)
        .map(|((lat, lon), id)| json!({"type": "node", "id": id, "lat": lat, "lon": lon}));
    let listed = json!({"type": "way", "id": 1, "nodes": [1, 2, 3, 1], "tags": tags});
    let files = [
        format!(r#"<osm><way id="1">{}{tag}</way></osm>"#, nds(&corners)),
        format!(
            r#"<osm><relation id="1">{members}{tag}<tag k="type" v="multipolygon"/></relation></osm>"#
        ),
        json!({"elements": Value::from_iter(nodes.chain([listed]))}).to_string(),
        json!({"elements": [{"type": "way", "id": 1, "geometry": points(&corners), "tags": tags}]})
            .to_string(),
        json!({"elements": [{"type": "relation", "id": 1, "members": json_members, "tags": tags}]})
            .to_string(),
    ];
    for file in files {
        let map = parse(&file).unwrap();
        assert!(map.warnings.is_empty() && map.building_count() == 1, "{file}");
        assert!(map.buildings(frame(), 9.0)[0].footprint.contains(Vec2::new(90.0, 20.0)), "{file}");
    }
    let cut_short = json!({"elements": [], "remark": "runtime error: Query timed out"});
    assert!(parse(&cut_short.to_string()).unwrap_err().problem.contains("timed out"));
}

fn feature(properties: Value, is_an_area: bool) -> String {
    let ring = json!([[0, 0], [0.001, 0], [0, 0.001]]);
    let geometry = match is_an_area {
        true => json!({"type": "Polygon", "coordinates": [ring]}),
        false => json!({"type": "LineString", "coordinates": ring}),
    };
    json!({"type": "Feature", "properties": properties, "geometry": geometry}).to_string()
}

#[test]
fn a_height_is_found_wherever_its_writer_puts_it() {
    let spellings = [
        json!({"type": "way", "tags": {"building": "office", "height": "105"}}),
        json!({"osm_way_id": "1", "building": "yes", "other_tags": r#""name"=>"\"A\", b","height"=>"105 m""#}),
        json!({"building": "yes", "other_tags": r#"{"building:levels": "30"}"#}),
        json!({"BUILDING": "yes", "building_levels": 30}),
        json!({"landuse": "residential", "height": 105}),
        json!({"subtype": "residential", "num_floors": 30, "height": null}),
        json!({"has_parts": false, "num_floors": 28, "roof_height": 7}),
    ];
    for properties in spellings {
        let map = parse(&feature(properties.clone(), true)).unwrap();
        assert_eq!((map.building_count(), map.tallest_m()), (1, Some(105.0)), "{properties}");
    }
}

#[test]
fn in_geojson_lines_a_park_is_no_building_and_a_river_or_a_wire_no_road() {
    let features = [
        feature(json!({"tags": {"leisure": "park"}}), true),
        feature(json!({"landuse": "grass"}), true),
        feature(json!({"subtype": "park", "class": "park"}), true),
        feature(json!({"waterway": "river"}), false),
        feature(json!({"subtype": "power", "class": "power_line"}), false),
        feature(json!({}), true),
    ];
    for separator in ["\n", "\n\u{1e}"] {
        let map = parse(&features.join(separator)).unwrap();
        assert_eq!(
            (map.building_count(), map.road_count, map.census()[0].kind.name),
            (1, 0, "power line")
        );
    }
}

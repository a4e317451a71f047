use serde_json::json;

use super::*;
use crate::formats::archive::tests::zipped;
use crate::formats::text::texts_in;
use crate::geometry::Vec2;
use crate::world::{Fence, HeightBand};

const ORIGIN: LatLon = LatLon::new(47.0, 8.0);

fn read_as(bytes: impl Into<Vec<u8>>, purpose: Purpose) -> Result<FenceFile, InputError> {
    let mut fence = parse(&texts_in(bytes.into(), MAX_FILE_BYTES)?, purpose)?;
    fence.doubt_guesses("fence");
    Ok(fence)
}

fn read(text: &str) -> FenceFile {
    read_as(text, Purpose::Fence).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn problem(text: &str) -> String {
    read_as(text, Purpose::Fence).unwrap_err().problem
}

fn counts(fence: &FenceFile) -> (usize, usize) {
    (fence.count(Role::Inclusion), fence.count(Role::Exclusion))
}

fn limits(fence: &FenceFile) -> String {
    fence.areas[0].layers()[0].to_string()
}

fn slice(fence: &FenceFile, origin: LatLon) -> Fence {
    let mut geofence = Geofence::default();
    fence.put_on_map(LocalFrame::at(origin), &mut geofence);
    geofence.slice(HeightBand::at(30.0), 10.0)
}

/// Whether the aircraft may be at each of some places, 30 m up.
fn allows<const N: usize>(fence: &FenceFile, places_m: [[f64; 2]; N]) -> [bool; N] {
    let Fence { inclusions, exclusions } = slice(fence, ORIGIN);
    places_m.map(Vec2::from).map(|at_m| {
        inclusions.iter().all(|it| it.contains(at_m))
            && !exclusions.iter().any(|it| it.contains(at_m))
    })
}

/// A closed square, as longitudes and latitudes, round a place so far east of the origin.
fn square(east_m: f64, reach_m: f64) -> [[f64; 2]; 5] {
    [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0]].map(|corner| {
        let place =
            LocalFrame::at(ORIGIN).to_globe(Vec2::new(east_m, 0.0) + reach_m * Vec2::from(corner));
        [place.lon_deg, place.lat_deg]
    })
}

fn feature(properties: Value, reach_m: f64) -> Value {
    let geometry = json!({"type": "Polygon", "coordinates": [square(0.0, reach_m)]});
    json!({"type": "Feature", "properties": properties, "geometry": geometry})
}

fn collection(features: &[Value]) -> String {
    json!({"type": "FeatureCollection", "features": features}).to_string()
}

/// `shape` is the element, such as `Polygon`, and `inside` what comes before its coordinates.
fn placemark(name: &str, shape: &str, inside: &str, reach_m: f64) -> String {
    let corners = square(0.0, reach_m).map(|[lon, lat]| format!("{lon},{lat},50")).join(" ");
    format!(
        "<Placemark><name>{name}</name><{shape}>{inside}<coordinates>{corners}</coordinates></{shape}></Placemark>"
    )
}

fn polygon(name: &str, reach_m: f64) -> String {
    placemark(name, "Polygon", "", reach_m)
}

fn within(element: &str, name: &str, members: &str) -> String {
    format!("<{element}><name>{name}</name>{members}</{element}>")
}

fn rows(reach_m: f64, row: impl Fn(usize, f64, f64) -> String) -> String {
    square(0.0, reach_m)[..4]
        .iter()
        .enumerate()
        .map(|(index, [lon, lat])| row(index, *lat, *lon) + "\n")
        .collect()
}

#[test]
fn every_format_gives_one_site_with_a_zone_in_it() {
    let swapped = |reach_m| square(0.0, reach_m).map(|[lon, lat]| [lat, lon]);
    let circle = json!({"type": "Feature", "properties": {"type": "REQ_AUTHORIZATION"},
        "geometry": {"type": "Point", "coordinates": [8, 47], "extent": {"subType": "Circle", "radius": 150}}});
    let schools = within("Folder", "Schools", &polygon("Primary", 150.0));
    let files = [
        json!({"fileType": "Plan", "geoFence": {"polygons": [
            {"inclusion": false, "polygon": swapped(150.0)}, {"inclusion": true, "polygon": swapped(600.0)}]}}).to_string(),
        collection(&[feature(json!({}), 600.0), feature(json!({"Name": "No-fly zone"}), 150.0)]),
        collection(&[feature(json!({}), 600.0), circle]),
        within("kml", "", &(polygon("Field", 600.0) + &within("Folder", "Farms and no-fly zones", &schools))),
        within("kml", "", &(placemark("Edge", "LineString", "", 600.0) + &placemark("No-go", "LinearRing", "", 150.0))),
        within("Document", "Site with no-fly zones", &(polygon("Field", 600.0) + &polygon("NFZ", 150.0))),
        format!(
            "QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t47\t8\t400\t1\n{}5 0 0 5004 150,0 0 0 0 47 8 0 1",
            rows(600.0, |index, lat, lon| format!("{index}\t0\t3\t5001\t4.000\t0\t0\t0\t{lat}\t{lon}\t0\t1"))
        ),
        format!(
            "# diff all\ngeozone 0 1 1 0 0 0 1 4\ngeozone 1 0 0 0 0 0 1 2\ngeozone 2 0 0 0 0 0 0 0\n{}geozone vertex 1 0 470000000 80000000\ngeozone vertex 1 1 15000 0",
            rows(600.0, |index, lat, lon| format!("geozone vertex 0 {index} {:.0} {:.0}", lat * 1e7, lon * 1e7))
        ),
    ];
    for file in files {
        for text in [
            file.clone(),
            file.to_lowercase(),
            file.to_uppercase().replace("TRUE", "true").replace("FALSE", "false"),
        ] {
            let fence = read(&text);
            assert_eq!((counts(&fence), fence.warnings()), ((1, 1), vec![]), "{text}");
            let places_m = [145.0, 155.0, 595.0, 605.0].map(|east_m| [east_m, 0.0]);
            assert_eq!(allows(&fence, places_m), [false, true, true, false], "{text}");
        }
    }
}

#[test]
fn a_lone_outline_is_a_fence_in_each_of_the_old_formats() {
    let corners = rows(600.0, |_, lat, lon| format!("{lat} {lon}"));
    let closed = format!("{corners}{}", corners.lines().next().unwrap());
    let swapped = square(0.0, 600.0).map(|[lon, lat]| [lat, lon]);
    let parameters = json!([{"name": "FENCE_ALT_MAX", "value": 80}]);
    let files = [
        (format!("#saved by Mission Planner\n{closed}"), "all altitudes"),
        (format!("47 8\n{closed}"), "all altitudes"),
        (corners.replace(' ', ";").replace('.', ","), "all altitudes"),
        (format!("0 120\n{corners}"), "up to 120 m above sea level"),
        (
            json!({"fileType": "GeoFence", "polygon": swapped, "parameters": parameters})
                .to_string(),
            "up to 80 m above home",
        ),
    ];
    for (text, expected) in files {
        let fence = read(&text);
        assert_eq!((fence.warnings(), limits(&fence).as_str()), (vec![], expected), "{text}");
        let places_m = [[-500.0, 0.0], [0.0, -500.0], [0.0, 500.0], [700.0, 0.0]];
        assert_eq!(allows(&fence, places_m), [true, true, true, false], "{text}");
    }
}

#[test]
fn an_official_zone_is_kept_out_of_between_its_own_limits() {
    let mut ed318 =
        feature(json!({"name": [{"text": "Helipad", "lang": "en"}], "type": "CONDITIONAL"}), 150.0);
    ed318["geometry"]["layer"] =
        json!({"lower": 30, "lowerReference": "AGL", "upper": 600, "upperReference": "WGS84"});
    let volume = json!({"uomDimensions": "FT", "lowerLimit": "0", "upperLimit": 1000, "upperVerticalReference": "AMSL",
        "horizontalProjection": {"type": "Circle", "center": [8, 47], "radius": 150}});
    let zone = |properties| feature(properties, 150.0);
    let files = [
        (ed318, "from 30 m above the ground to 600 m above the ellipsoid"),
        (
            json!({"UASZoneList": [{"restriction": "PROHIBITED", "geometry": [volume]}]}),
            "up to 304.8 m above sea level",
        ),
        (
            zone(
                json!({"name": "Flight area", "type": "COMMON", "restriction": "REQ_AUTHORISATION"}),
            ),
            "all altitudes",
        ),
        (
            zone(json!({"CEILING": 100, "UNIT": "Feet", "APT1_FAAID": "AUS"})),
            "from 30.5 m above the ground up",
        ),
        (zone(json!({"CEILING": 0, "UNIT": "Feet"})), "all altitudes"),
        (
            zone(json!({"Proponent": "DOD", "Floor": "Surface", "Ceiling": "400' AGL"})),
            "up to 121.9 m above the ground",
        ),
        (
            zone(
                json!({"EXCLUSION": "0", "LOWER_VAL": "0", "LOWER_CODE": "SFC", "UPPER_VAL": "180", "UPPER_UOM": "FL", "UPPER_CODE": "STD"}),
            ),
            "up to FL180",
        ),
        (
            zone(
                json!({"icaoClass": 3, "upperLimit": {"value": 1000, "unit": 1, "referenceDatum": 1}}),
            ),
            "up to 304.8 m above sea level",
        ),
    ];
    for (file, expected) in files {
        let fence = read(&file.to_string());
        assert_eq!(
            (counts(&fence), limits(&fence).as_str(), fence.warnings()),
            ((0, 1), expected, vec![]),
            "{file}"
        );
    }
    let for_information = read(&zone(json!({"type": "NO_RESTRICTION"})).to_string());
    assert_eq!((counts(&for_information), for_information.warnings().len()), ((0, 0), 1));
}

#[test]
fn open_air_has_circles_and_arcs_either_way_round() {
    let airspace = |outline| {
        format!(
            "* note\nan Range\nAC\tR\nAH 1000ft MSL * by day\nAL GND\nSP 0,1\nV x = 47:00:00 N 008:00:00 E\n{outline}"
        )
    };
    let cases = [
        ("DC 0.1", [true; 4]),
        ("DP 47:00:00 N 008:00:00 E\nDA 0.1, 0, 90", [true, false, false, false]),
        ("V D=-\nDP 47:00:00N 008:00:00E\nDA 0.1,0,90", [false, true, true, true]),
        ("DB 47:00:06 N 008:00:00 E, 46:59:54 N 008:00:00 E", [true, true, false, false]),
    ];
    for (outline, is_closed) in cases {
        let fence = read(&airspace(outline));
        let quadrants_m = [[120.0, 120.0], [120.0, -120.0], [-120.0, -120.0], [-120.0, 120.0]];
        assert_eq!(allows(&fence, quadrants_m).map(|it| !it), is_closed, "{outline}");
        assert_eq!((allows(&fence, [[140.0, 140.0]]), fence.warnings()), ([true], vec![]));
        assert_eq!(limits(&fence), "up to 304.8 m above sea level");
    }
    assert_eq!(counts(&read(&[airspace("DC 1"), airspace("DC 2")].join("\n"))), (0, 2));
    let error = read_as(airspace("DC 1\nXX 2"), Purpose::Fence).unwrap_err();
    assert_eq!(error.line, Some(9), "{error}");
}

#[test]
fn under_no_fly_everything_is_kept_out_of() {
    let files = [
        feature(json!({"name": "Flight area", "inclusion": true}), 150.0).to_string(),
        feature(json!({"type": "NO_RESTRICTION"}), 150.0).to_string(),
        placemark("Park", "LineString", "", 150.0),
        rows(150.0, |_, lat, lon| format!("{lat} {lon}")),
    ];
    for file in files {
        let fence = read_as(&*file, Purpose::NoFly).unwrap();
        assert_eq!(
            (allows(&fence, [[0.0, 0.0], [200.0, 0.0]]), fence.warnings()),
            ([false, true], vec![]),
            "{file}"
        );
    }
}

#[test]
fn a_guess_that_looks_wrong_is_a_doubt_until_the_role_is_stated() {
    let field = feature(json!({"name": "Field"}), 600.0);
    let mut beside = field.clone();
    beside["geometry"]["coordinates"] = json!([square(500.0, 600.0)]);
    let doubtful = [
        (collection(&[field.clone(), feature(json!({}), 150.0)]), "inside another"),
        (collection(&[field.clone(), beside]), "beside another"),
        (feature(json!({"name": "County prison"}), 150.0).to_string(), "named like"),
        (feature(json!({"name": "Military operating area"}), 150.0).to_string(), "named like"),
        (within("kml", "", &(polygon("Airport", 600.0) + &polygon("NFZ", 150.0))), "named like"),
        (
            within(
                "kml",
                "",
                &(polygon("A", 50.0) + &polygon("NFZ", 150.0) + &polygon("NFZ", 99.0)),
            ),
            "among zones",
        ),
        (feature(json!({"note": "no drones here"}), 150.0).to_string(), "mentions"),
        (feature(json!({"inclusion": "maybe"}), 150.0).to_string(), "neither"),
        (
            within("Document", "No-fly", &(polygon("Field", 600.0) + &polygon("NFZ", 150.0))),
            "surrounds",
        ),
        (within("Folder", "NFZ", &polygon("Flight area", 150.0)), "in a folder"),
        (
            within(
                "kml",
                "",
                &(polygon("A", 600.0) + "<NetworkLink><href>zones.kml</href></NetworkLink>"),
            ),
            "links",
        ),
        (feature(json!({"ceiling": "see chart"}), 150.0).to_string(), "makes no sense"),
    ];
    for (file, cause) in doubtful {
        let doubts = read(&file).doubts();
        assert!(doubts.len() == 1 && doubts[0].contains(cause), "{cause}: {doubts:?}");
    }
    for stated in [
        json!({"inclusion": true}),
        json!({"inclusion": false}),
        json!({"name": "Flight geography"}),
    ] {
        assert_eq!(read(&collection(&[field.clone(), feature(stated, 150.0)])).warnings(), [""; 0]);
    }
    let mut named = read(&field.to_string());
    named.doubt_guesses("no_fly_zones");
    assert_eq!((counts(&named), named.doubts().len()), ((1, 0), 1));
}

#[test]
fn the_parts_of_an_area_are_one_even_across_the_date_line() {
    let parts =
        |parts: Value| read(&json!({"type": "MultiPolygon", "coordinates": parts}).to_string());
    let apart = parts(json!([[square(-300.0, 200.0)], [square(300.0, 200.0)]]));
    assert_eq!(allows(&apart, [[-300.0, 0.0], [0.0, 0.0], [300.0, 0.0]]), [true, false, true]);

    let half = |from: f64, to: f64, reach: f64| {
        json!([[[from, -reach], [to, -reach], [to, reach], [from, reach]]])
    };
    let split = parts(json!([half(179.99, 180.0, 0.01), half(-180.0, -179.99, 0.009)]));
    let joined = &slice(&split, LatLon::new(0.0, 179.995)).inclusions[0];
    let seam_m = Vec2::new(556.6, 0.0);
    assert!(
        counts(&split) == (1, 0) && joined.edges().all(|edge| edge.distance_squared(seam_m) > 9e5)
    );
}

#[test]
fn a_long_edge_of_a_geojson_zone_follows_its_parallel() {
    let ring = json!([[7.5, 47], [8.5, 47], [8.5, 46], [7.5, 46], [7.5, 47]]);
    let geometry = json!({"type": "Polygon", "coordinates": [ring]});
    let zone = json!({"properties": {"name": "NFZ"}, "geometry": geometry});
    assert_eq!(allows(&read(&zone.to_string()), [[0.0, -2.0], [0.0, 2.0]]), [false, true]);
}

#[test]
fn a_kmz_is_read_with_the_documents_that_it_links_to() {
    let link =
        "<NetworkLink><name>No-fly</name><Link><href>files/b.kml</href></Link></NetworkLink>";
    let main = within("kml", "", &(polygon("Field", 600.0) + link));
    let kmz = zipped(&[("files/b.kml", &polygon("Farm", 150.0)), ("doc.kml", &main)]);
    let fence = read_as(kmz, Purpose::Fence).unwrap();
    assert_eq!((counts(&fence), fence.warnings()), ((1, 1), vec![]));
}

#[test]
fn a_drawn_or_given_ceiling_bounds_a_fence_but_opens_a_zone_only_when_it_is_sure() {
    let lifted = |name| {
        placemark(
            name,
            "Polygon",
            "<extrude>1</extrude><altitudeMode>relativeToGround</altitudeMode>",
            600.0,
        )
    };
    let given = |properties| feature(properties, 600.0).to_string();
    let files = [
        (lifted("Field"), "up to 50 m above the ground", 0),
        (lifted("NFZ"), "all altitudes", 1),
        (polygon("Field", 600.0), "all altitudes", 0),
        (given(json!({"altitude": 50})), "all altitudes", 1),
        (given(json!({"MinAlt": 0, "MaxAlt": 50})), "up to 50 m above the ground", 1),
        (given(json!({"max_altitude_ft_agl": 400})), "up to 121.9 m above the ground", 0),
        (
            given(json!({"name": "NFZ", "floor": "GND", "ceiling": "50 m AGL"})),
            "up to 50 m above the ground",
            0,
        ),
        (given(json!({"name": "NFZ", "max_altitude": 50})), "all altitudes", 1),
        (
            given(json!({"name": "NFZ", "lower": "90 m AGL", "upper": "0 m AGL"})),
            "all altitudes",
            1,
        ),
    ];
    for (file, expected, warnings) in files {
        let fence = read(&file);
        assert_eq!(
            (limits(&fence).as_str(), fence.warnings().len()),
            (expected, warnings),
            "{file}"
        );
    }
}

#[test]
fn no_shape_is_dropped_or_mended_in_silence() {
    let [a, b, c, d, _] = square(0.0, 150.0);
    let shapes = [
        ("NFZ", json!({"type": "Polygon", "coordinates": [[a, b, a]]}), (1, 0), "no size"),
        (
            "NFZ",
            json!({"type": "Polygon", "coordinates": [[a, c, b, d]]}),
            (1, 1),
            "crosses itself",
        ),
        (
            "NFZ",
            json!({"type": "Polygon", "coordinates": [[a, b, c], square(400.0, 9.0)]}),
            (1, 1),
            "a hole",
        ),
        (
            "NFZ",
            json!({"type": "Polygon", "coordinates": [[a, b, c, d, a, b, c, d, a]]}),
            (1, 1),
            "twice",
        ),
        ("NFZ", json!(null), (1, 0), "no outline"),
        ("Home", json!({"type": "Point", "coordinates": a}), (1, 0), "a point"),
        ("Survey", json!({"type": "LineString", "coordinates": [a, b, c, a]}), (1, 0), "a route"),
    ];
    for (name, geometry, expected, cause) in shapes {
        let shape = json!({"type": "Feature", "properties": {"name": name}, "geometry": geometry});
        let fence = read(&collection(&[feature(json!({}), 600.0), shape]));
        let warnings = fence.warnings();
        assert!(
            counts(&fence) == expected && warnings.len() == 1 && warnings[0].contains(cause),
            "{warnings:?}"
        );
    }
}

#[test]
fn a_zone_that_is_traced_twice_does_not_cancel_itself_out() {
    let ring = square(0.0, 150.0);
    for rings in [json!([([ring, ring].concat())]), json!([ring, ring])] {
        let zone = json!({"properties": {"name": "NFZ"}, "geometry": {"type": "Polygon", "coordinates": rings}});
        assert_eq!(allows(&read(&zone.to_string()), [[0.0, 0.0], [200.0, 0.0]]), [false, true]);
    }
}

#[test]
fn a_point_is_a_circle_in_its_own_unit() {
    for radius in [
        json!({"radius": "150 m"}),
        json!({"radius_km": 0.15}),
        json!({"radius": 492, "radiusUnits": "Feet"}),
    ] {
        let point = json!({"type": "Feature", "properties": radius, "geometry": {"type": "Point", "coordinates": [8, 47]}});
        assert_eq!(allows(&read(&point.to_string()), [[149.0, 0.0], [151.0, 0.0]]), [true, false]);
    }
}

#[test]
fn what_cannot_be_a_fence_is_refused_for_its_real_cause() {
    let plan = |fence| json!({"fileType": "Plan", "geoFence": fence}).to_string();
    let point = |properties| {
        json!({"properties": properties, "geometry": {"type": "Point", "coordinates": [8, 47]}})
            .to_string()
    };
    let files = [
        (
            plan(json!({"polygons": [{"inclusion": true, "polygon": [[47, 8], [47, 9]]}]})),
            "no size",
        ),
        (plan(json!({"polygons": [{"polygon": [[47, 8], [47, 9], [48, 8]]}]})), "which side"),
        (
            plan(
                json!({"circles": [{"inclusion": false, "circle": {"center": [147, 8], "radius": 5}}]}),
            ),
            "not a place",
        ),
        (point(json!({"name": "NFZ"})), "a point"),
        (point(json!({"radius": "1,500"})), "`1,500`"),
        (r#"{"features": [], "exceededTransferLimit": true}"#.into(), "incomplete"),
        (r#"{"fileType": "RallyPoints"}"#.into(), "`RallyPoints`"),
        ("QGC WPL 110\n0 1 0 16 0 0 0 0 47 8 0 1".into(), "a mission's waypoints"),
        ("QGC WPL 110\n0 0 0 5002 4 0 0 0 47 8 0 1".into(), "has only 1"),
        ("geozone 0 1 0 0 0 0 1 4\ngeozone vertex 0 0 1 1".into(), "lost or gained a vertex"),
        ("<gpx/>".into(), "a GPX trace"),
        ("<osm/>".into(), "an OpenStreetMap map"),
        ("\0\0\x27\x0a".into(), "shapefile"),
    ];
    for (file, cause) in files {
        assert!(problem(&file).contains(cause), "{cause}: {}", problem(&file));
    }
}

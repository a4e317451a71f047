//! The formats that people bring and Goshawk does not read, each with the way to convert it.

use serde_json::Value;

use crate::error::InputError;

const WITH_GDAL: &str = "convert it with `ogr2ogr -t_srs EPSG:4326 out.geojson FILE`";
const WITH_OSMIUM: &str = "convert it with `osmium cat FILE -o out.osm.pbf`";
const UNPACK: &str = "unpack it, and give the file that is wanted";
const DRAW: &str = "draw the areas in a GIS or Google Earth, and save them as GeoJSON or KML";
const BUILDINGS: &str = "export its buildings' footprints as GeoJSON, each with a `height`";

/// Each signature's offset and bytes, then what the file is and the remedy.
const SIGNATURES: [(usize, &[u8], &str, &str); 19] = [
    (0, b"\0\0\x27\x0a", "an Esri shapefile", WITH_GDAL),
    (68, b"GPKG", "a GeoPackage", WITH_GDAL),
    (68, b"GP1", "a GeoPackage", WITH_GDAL),
    (0, b"PAR1", "a Parquet file", WITH_GDAL),
    (0, b"fgb\x03", "a FlatGeobuf file", WITH_GDAL),
    (0, b"\xff\xe0\x04o5m", "an O5M file", WITH_OSMIUM),
    (0, b"II*\0", "a TIFF image", DRAW),
    (0, b"MM\0*", "a TIFF image", DRAW),
    (0, b"\x89PNG", "a PNG image", DRAW),
    (0, b"\xff\xd8\xff", "a JPEG image", DRAW),
    (0, b"%PDF", "a PDF document", DRAW),
    (0, b"LASF", "a LAS point cloud", BUILDINGS),
    (0, b"\xfd7zXZ", "an XZ archive", UNPACK),
    (0, b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (0, b"Rar!\x1a", "a RAR archive", UNPACK),
    (257, b"ustar\0", "a tar archive", UNPACK),
    (0, b"\xd0\xcf\x11\xe0", "an old Microsoft Office file", "save it as CSV"),
    (
        8,
        b".FIT",
        "a Garmin FIT file",
        "convert it with `gpsbabel -i garmin_fit -f FILE -o gpx -F out.gpx`",
    ),
    (0, b"\xa3\x95\x80", "an ArduPilot log", "make a trace of it with pymavlink's `mavtogpx.py`"),
];

fn unread(what: &str, remedy: &str) -> InputError {
    InputError::new(format!("is {what}, which Goshawk does not read"), remedy)
}

/// Refuses a binary file by its first bytes.
pub(super) fn refuse_binary(bytes: &[u8]) -> Result<(), InputError> {
    let has = |offset, magic| bytes.get(offset..).is_some_and(|rest| rest.starts_with(magic));
    if has(257, b"ustar  \0") {
        return Err(unread("a tar archive", UNPACK));
    }
    let found = SIGNATURES.iter().find(|(offset, magic, ..)| {
        // A GeoPackage's mark is in SQLite's header, and could be anywhere in a text.
        has(*offset, magic) && (*offset != 68 || has(0, b"SQLite"))
    });
    found.map_or(Ok(()), |(.., what, remedy)| Err(unread(what, remedy)))
}

/// Refuses XML by the name of its root element, in lower case.
pub(super) fn refuse_xml(root: &str) -> Result<(), InputError> {
    Err(match root {
        "html" => unread("a web page", "download the file itself, not the page that shows it"),
        "trainingcenterdatabase" => unread(
            "a Garmin TCX file",
            "convert it with `gpsbabel -i gtrnctr -f FILE -o gpx -F out.gpx`",
        ),
        "osmchange" => unread("a list of changes to OpenStreetMap", "export the area itself"),
        "aixmbasicmessage" | "aixm-snapshot" | "ofmx-snapshot" | "openaip" => {
            unread("aeronautical XML", "get the same airspace as OpenAir or GeoJSON")
        }
        "citymodel" => unread("a CityGML model", BUILDINGS),
        "featurecollection" => unread("GML", WITH_GDAL),
        "svg" => unread("an SVG image", DRAW),
        _ => return Ok(()),
    })
}

/// Refuses JSON that is near enough to GeoJSON to be misread as it.
pub(super) fn refuse_json(document: &Value) -> Result<(), InputError> {
    let is_esri = document["features"][0]["attributes"].is_object()
        || document["geometryType"].is_string()
        || document["rings"].is_array();
    Err(match document["type"].as_str() {
        Some("Topology") => unread("TopoJSON", WITH_GDAL),
        Some("CityJSON") => unread("a CityJSON model", BUILDINGS),
        None if is_esri => unread("Esri JSON", &format!("ask for `f=geojson`, or {WITH_GDAL}")),
        _ => return Ok(()),
    })
}

/// Refuses other text by its first lines, which are trimmed and in lower case.
pub(super) fn refuse_lines(lines: &[String]) -> Result<(), InputError> {
    let starts = |line: &String, words: &[&str]| words.iter().any(|word| line.starts_with(word));
    let first = |words: &[&str]| lines.first().is_some_and(|line| starts(line, words));
    let any = |words: &[&str]| lines.iter().take(20).any(|line| starts(line, words));
    Err(if first(&["version https://git-lfs"]) {
        unread("only Git LFS's pointer to a file", "fetch the file with `git lfs pull`")
    } else if any(&["$gpgga", "$gprmc", "$gngga", "$gnrmc"]) {
        unread("an NMEA log", "convert it with `gpsbabel -i nmea -f FILE -o gpx -F out.gpx`")
    } else if first(&["a"]) && any(&["hfdte"]) {
        unread("an IGC flight log", "convert it with `gpsbabel -i igc -f FILE -o gpx -F out.gpx`")
    } else if first(&["polygon(", "polygon (", "polygon z", "multipolygon", "srid="]) {
        unread("well-known text (WKT)", "paste it into a GIS, and save it as GeoJSON")
    } else if first(&["0"]) && any(&["section"]) {
        unread("a DXF drawing", WITH_GDAL)
    } else if first(&["fmt, 128", "fmt,128"]) {
        unread("an ArduPilot log", "make a trace of it with pymavlink's `mavtogpx.py`")
    } else if lines.ends_with(&["end".into(), "end".into()]) {
        unread("an Osmosis polygon filter", "open it in JOSM, and save it as GeoJSON")
    } else {
        return Ok(());
    })
}

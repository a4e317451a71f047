//! A recorded drive, from GPX or CSV.

use std::path::Path;

use super::text::{MEGABYTE, parse_number, parse_xml, read_text};
use super::times::parse_times_s;
use crate::error::InputError;
use crate::geometry::{LatLon, LocalFrame};

const MAX_FILE_BYTES: u64 = 100 * MEGABYTE;
/// This is two days at 5 Hz.
const MAX_FIXES: usize = 1_000_000;
/// No ground vehicle is this fast; the receiver jumped.
const JUMP_MPS: f64 = 100.0;
const MAX_WARNINGS: usize = 5;

const TIME_NAMES: [&str; 8] =
    ["time", "times", "t", "timestamp", "datetime", "utc", "timeutc", "seconds"];
/// What a time column's name may end in, and how many of that make a second.
const FINE_UNITS: [(&str, f64); 3] = [("ms", 1e3), ("us", 1e6), ("ns", 1e9)];
const SUSPECT_INTERVAL_S: f64 = 100.0;
const LATITUDE_NAMES: [&str; 4] = ["lat", "latitude", "latdeg", "latitudedeg"];
const LONGITUDE_NAMES: [&str; 6] = ["lon", "lng", "long", "longitude", "londeg", "longitudedeg"];

/// A recorded drive, for a simulated target to repeat.
#[derive(Debug, Default)]
pub(crate) struct Trace {
    /// Seconds from the first fix, rising, each with its place.
    pub fixes: Vec<(f64, LatLon)>,
    pub warnings: Vec<String>,
}

impl Trace {
    fn warn(&mut self, line: u64, what: &str) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(format!("line {line}: {what}"));
        }
    }
}

/// One fix as the file spells it.
struct Row {
    line: u64,
    time: String,
    latitude: String,
    longitude: String,
}

pub(crate) fn read(path: &Path) -> Result<Trace, InputError> {
    parse(&read_text(path, MAX_FILE_BYTES)?).map_err(|error| error.in_file(path))
}

pub(super) fn parse(text: &str) -> Result<Trace, InputError> {
    let mut trace = Trace::default();
    let is_xml = text.trim_start().starts_with('<');
    let rows = if is_xml { gpx_rows(text)? } else { csv_rows(text, &mut trace)? };
    if rows.len() > MAX_FIXES {
        return Err(InputError::new(
            format!("has more than the limit of {MAX_FIXES} fixes"),
            "thin it out",
        ));
    }
    let times_s = parse_times_s(&Vec::from_iter(rows.iter().map(|row| row.time.as_str())))
        .map_err(|index| {
            let remedy =
                "give seconds, or a date and time such as 2024-05-31T14:05:09Z, alike in every row";
            InputError::new(format!("`{:.60}` is not a time", rows[index].time), remedy)
                .at_key("time")
                .at_line(rows[index].line)
        })?;
    for (row, time_s) in rows.iter().zip(times_s.iter().map(|time_s| time_s - times_s[0])) {
        let place = row.place().map_err(|error| error.at_line(row.line))?;
        if let Some(&(last_s, last)) = trace.fixes.last() {
            if time_s < last_s {
                let problem = format!("the time `{}` is before that of the fix above", row.time);
                return Err(InputError::new(problem, "sort the fixes by time").at_line(row.line));
            }
            let moved_m = LocalFrame::at(last).to_map(place).norm();
            if time_s == last_s && moved_m > 1.0 {
                trace.warn(row.line, "a second fix at one time is left out");
            }
            if time_s == last_s {
                continue;
            }
            if moved_m / (time_s - last_s) > JUMP_MPS {
                trace.warn(row.line, &format!("the trace jumps {moved_m:.0} m at {time_s:.0} s"));
            }
        }
        trace.fixes.push((time_s, place));
    }
    if trace.fixes.len() < 2 {
        return Err(InputError::new(
            "holds fewer than two fixes",
            "give a recorded track with times",
        ));
    }
    if trace.fixes.windows(2).all(|pair| pair[1].0 - pair[0].0 >= SUSPECT_INTERVAL_S) {
        trace.warn(
            rows[1].line,
            "the fixes are minutes apart: if the times are not seconds, name them as in `time_ms`",
        );
    }
    Ok(trace)
}

impl Row {
    fn place(&self) -> Result<LatLon, InputError> {
        let degrees = |text: &str, key| {
            parse_number(text).ok_or_else(|| {
                InputError::new(format!("`{text}` is not a number"), "give decimal degrees")
                    .at_key(key)
            })
        };
        let place = LatLon::new(degrees(&self.latitude, "lat")?, degrees(&self.longitude, "lon")?);
        if !place.is_valid() {
            let problem = format!("{}, {} is not on the globe", place.lat_deg, place.lon_deg);
            return Err(InputError::new(
                problem,
                "give decimal degrees, and check that the two are not swapped",
            ));
        }
        Ok(place)
    }
}

fn gpx_rows(text: &str) -> Result<Vec<Row>, InputError> {
    let document = parse_xml(text)?;
    let is = |node: &roxmltree::Node, name| node.tag_name().name().eq_ignore_ascii_case(name);
    let mut line = 1;
    let mut counted = 0;
    let mut rows = Vec::new();
    for point in document.descendants().filter(|node| is(node, "trkpt")) {
        line += document.input_text()[counted..point.range().start].matches('\n').count() as u64;
        counted = point.range().start;
        let attribute = |name| point.attributes().find(|it| it.name().eq_ignore_ascii_case(name));
        let value = |name| attribute(name).map_or("", |it| it.value()).to_owned();
        let time = point.children().find(|child| is(child, "time")).and_then(|time| time.text());
        rows.push(Row {
            line,
            time: time.unwrap_or_default().to_owned(),
            latitude: value("lat"),
            longitude: value("lon"),
        });
    }
    Ok(rows)
}

fn csv_rows(text: &str, trace: &mut Trace) -> Result<Vec<Row>, InputError> {
    for delimiter in *b",;\t|" {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
        let mut records = builder.from_reader(text.as_bytes()).into_records().flatten();
        // Titles and notes may stand above the header.
        let Some((columns, header)) =
            records.by_ref().take(50).find_map(|row| Some((columns(&row)?, row)))
        else {
            continue;
        };
        let width = header.len();
        let unit = fine_unit(&header[columns[0]]);
        let line_of = |record: &csv::StringRecord| record.position().map_or(0, |it| it.line());
        let says_something = |record: &csv::StringRecord| {
            let is_comment = record.get(0).is_some_and(|cell| cell.starts_with('#'));
            !is_comment && !record.as_slice().trim().is_empty() && self::columns(record).is_none()
        };
        let row = |record: csv::StringRecord| {
            let line = line_of(&record);
            if record.iter().skip(width).any(|cell| !cell.is_empty()) {
                let remedy = "with decimal commas, separate the columns by semicolons";
                return Err(InputError::new("has more cells than the header", remedy).at_line(line));
            }
            let [time, latitude, longitude] =
                columns.map(|at| record.get(at).unwrap_or("").to_owned());
            let in_seconds =
                parse_number(&time).zip(unit).map(|(time, unit)| (time / unit).to_string());
            Ok(Row { line, time: in_seconds.unwrap_or(time), latitude, longitude })
        };
        let mut rows = Vec::new();
        for (index, record) in records.filter(says_something).enumerate() {
            if record.as_slice().contains(|it: char| it.is_ascii_digit()) {
                rows.push(row(record)?);
            } else if index > 0 {
                // Only the first row below the header may give the units.
                trace.warn(line_of(&record), "a row with no number is left out");
            }
            if rows.len() > MAX_FIXES {
                break;
            }
        }
        return Ok(rows);
    }
    Err(InputError::new(
        "has no header that names time, latitude and longitude",
        "start it with `time,lat,lon`",
    ))
}

/// Where time, latitude and longitude stand, if this is the header.
fn columns(record: &csv::StringRecord) -> Option<[usize; 3]> {
    let find =
        |names: &[&str]| record.iter().position(|cell| names.contains(&plain(cell).as_str()));
    let time =
        find(&TIME_NAMES).or_else(|| record.iter().position(|cell| fine_unit(cell).is_some()));
    Some([time?, find(&LATITUDE_NAMES)?, find(&LONGITUDE_NAMES)?])
}

fn plain(cell: &str) -> String {
    cell.to_lowercase().replace(|letter: char| !letter.is_ascii_alphabetic(), "")
}

/// How many units make a second, for a column name such as `time_ms`.
fn fine_unit(name: &str) -> Option<f64> {
    let name = plain(name);
    let is_named =
        |suffix| name.strip_suffix(suffix).is_some_and(|stem| TIME_NAMES.contains(&stem));
    FINE_UNITS.into_iter().find(|(suffix, _)| is_named(*suffix)).map(|(_, unit)| unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_drive_reads_the_same_however_it_is_spelt() {
        let files = [
            "time,lat,lon\n2024-05-31T23:59:59Z,48.5,11.25\n2024-06-01T02:00:01+02:00,48.5001,11.25\n",
            "My drive\n\nLongitude;Latitude;Time\n11,25;48,5;31.05.2024 23:59:59\n;;\n11,25;48,5001;01.06.2024 00:00:01",
            "time_s\tlat (deg)\tlon (deg)\ns\tdeg\tdeg\n10\t48.5\t11.25\n12\t48.5001\t11.25\n",
            "TimeMS,lat,lng\n1000,48.5,11.25\n3000,48.5001,11.25\n",
            "timestamp,lat,lng\n1717199999000,48.5,11.25\n1717200001000,48.5001,11.25\n",
            r#"<gpx xmlns="urn:x"><trk><trkseg><trkpt lat="48.5" lon="11.25"><time>2024-05-31T10:00:00Z</time></trkpt>
               <trkpt lat="48.5001" lon="11.25"><time>2024-05-31T10:00:02Z</time></trkpt></trkseg></trk></gpx>"#,
        ];
        for file in files {
            let expected = [(0.0, LatLon::new(48.5, 11.25)), (2.0, LatLon::new(48.5001, 11.25))];
            let Trace { fixes, warnings } = parse(file).unwrap();
            assert_eq!((fixes, warnings), (expected.into(), vec![]), "{file}");
        }
    }

    #[test]
    fn a_bad_row_is_named_by_its_line() {
        for (row, cause) in [
            ("2,abc,11", "`abc`"),
            ("0,48,11", "before"),
            ("2,148,11", "globe"),
            ("2,48,5,11,2", "more cells"),
        ] {
            let error = parse(&format!("time,lat,lon\n1,48,11\n{row}\n")).unwrap_err();
            assert!(error.line == Some(3) && error.problem.contains(cause), "{error}");
        }
    }

    #[test]
    fn a_jump_and_a_row_that_is_left_out_are_warned_of() {
        let trace = parse("time,lat,lon\n0,48,11\n1,48.01,11\nlost,NaN,NaN\n").unwrap();
        let expected =
            ["line 4: a row with no number is left out", "line 3: the trace jumps 1112 m at 1 s"];
        assert_eq!(trace.warnings, expected);
    }

    #[test]
    fn milliseconds_that_are_not_named_as_such_are_warned_of() {
        assert!(
            parse("time,lat,lon\n0,48,11\n1000,48,11\n").unwrap().warnings[0].contains("`time_ms`")
        );
    }
}

//! The rows of a CSV file, as loggers and spreadsheets write them.

use csv::StringRecord;

use super::row::{MAX_FIXES, Omissions, Row};
use crate::error::InputError;
use crate::formats::text::{parse_number, plain};

/// Titles and notes may stand above the header.
const MAX_ROWS_ABOVE: usize = 50;
const TIME_NAMES: [&str; 15] = [
    "time",
    "times",
    "t",
    "timestamp",
    "datetime",
    "utc",
    "timeutc",
    "seconds",
    "utctime",
    "datetimeutc",
    "timestamputc",
    "gpstime",
    "localtime",
    "timehhmmss",
    "timesec",
];
const DATE_NAMES: [&str; 5] = ["date", "dateutc", "utcdate", "gpsdate", "localdate"];
/// What a time column's name may end in, and how many of that make a second.
const FINE_UNITS: [(&str, f64); 3] = [("ms", 1e3), ("us", 1e6), ("ns", 1e9)];
const ANGLE_NAMES: [&[&str]; 2] = [&["lat", "latitude"], &["lon", "lng", "long", "longitude"]];
/// What may follow those names.
const ANGLE_SUFFIXES: [&[&str]; 2] = [&["", "deg", "degrees", "ns"], &["", "deg", "degrees", "ew"]];
const HEMISPHERES: [[&str; 2]; 2] = [["north", "south"], ["east", "west"]];
/// The names of columns that say whether a fix is valid, and what in each says that it is not.
const VALIDITY: [(&[&str], &[&str]); 3] = [
    (
        &["valid", "validity", "fix", "gpsfix", "quality", "fixquality"],
        &["0", "false", "no", "n", "v"],
    ),
    // In NMEA's and MAVLink's codes, the first fix is 2.
    (&["fixtype", "fixmode"], &["0", "1"]),
    // In ROS's, it is 0.
    (&["status", "fixstatus", "gpsstatus"], &["-1", "v"]),
];
const NO_FIX: [&str; 6] = ["nofix", "none", "invalid", "void", "nogps", "notvalid"];

/// Where a table keeps each part of a fix.
struct Columns {
    count: usize,
    time: usize,
    /// How many of the time's units make a second, if its name says.
    fine_unit: Option<f64>,
    date: Option<usize>,
    angles: [usize; 2],
    /// The columns that may hold each angle's hemisphere.
    hemispheres: [Vec<usize>; 2],
    /// The columns whose names say that they do.
    hemisphere_columns: [Option<usize>; 2],
    validity: Vec<(usize, &'static [&'static str])>,
}

impl Columns {
    /// None unless this is the header.
    fn of(record: &StringRecord) -> Option<Self> {
        let names = Vec::from_iter(record.iter().map(plain));
        let find = |wanted: &[&str]| names.iter().position(|name| wanted.contains(&name.as_str()));
        let angle = |axis: usize| {
            let is_it = |name: &String| {
                let name = name.strip_prefix("gps").unwrap_or(name);
                let mut suffixes =
                    ANGLE_NAMES[axis].iter().filter_map(|stem| name.strip_prefix(stem));
                suffixes.any(|suffix| ANGLE_SUFFIXES[axis].contains(&suffix))
            };
            names.iter().position(is_it)
        };
        let angles = [angle(0)?, angle(1)?];
        let is_a_date = |name: &String| {
            DATE_NAMES.contains(&name.as_str())
                || name
                    .strip_prefix("date")
                    .is_some_and(|it| it.chars().all(|it| "dmy".contains(it)))
        };
        let date = names.iter().position(is_a_date);
        let time = find(&TIME_NAMES)
            .or_else(|| names.iter().position(|it| fine_unit(it).is_some()))
            .or(date)?;
        let hemispheres = [0, 1].map(|axis| {
            let is_named = |name: &str| {
                name.ends_with(ANGLE_SUFFIXES[axis][3]) && name.len() <= 3
                    || name.starts_with(ANGLE_SUFFIXES[axis][3]) && name.contains("ind")
                    || name.starts_with(ANGLE_NAMES[axis][0])
                    || name.contains("hemi")
                    || name == HEMISPHERES[axis].concat()
            };
            let is_it = |at: &usize| {
                *at != angles[axis] && (*at == angles[axis] + 1 || is_named(&names[*at]))
            };
            (0..names.len()).filter(is_it).collect()
        });
        let mut validity = Vec::new();
        for (at, name) in names.iter().enumerate() {
            validity.extend(
                VALIDITY.iter().find(|it| it.0.contains(&name.as_str())).map(|it| (at, it.1)),
            );
        }
        let date = date.filter(|date| *date != time);
        Some(Self {
            count: names.len(),
            time,
            fine_unit: fine_unit(&names[time]),
            date,
            angles,
            hemispheres,
            hemisphere_columns: [find(&["ns"]), find(&["ew"])],
            validity,
        })
    }

    fn is_marked_invalid(&self, record: &StringRecord) -> bool {
        self.validity.iter().any(|(at, marks)| {
            let mark = cell(record, *at).to_lowercase();
            marks.contains(&mark.trim_end_matches(".0")) || NO_FIX.contains(&plain(&mark).as_str())
        })
    }

    fn row(&self, record: &StringRecord, line: u64) -> Row {
        let angle = |axis: usize| {
            let mut marks =
                self.hemispheres[axis].iter().map(|at| cell(record, *at).to_lowercase());
            let letter = marks.find_map(|mark| {
                HEMISPHERES[axis]
                    .iter()
                    .find(|name| mark == **name || mark == name[..1])
                    .map(|name| &name[..1])
            });
            // A mark that is not understood must spoil the angle, and not leave it positive.
            let unknown = self.hemisphere_columns[axis].map(|at| cell(record, at));
            let text = cell(record, self.angles[axis]);
            let has_a_letter = parse_number(text).is_none() && text.contains(char::is_alphabetic);
            match letter
                .map(String::from)
                .or(unknown.filter(|it| !it.is_empty()).map(|it| format!("({it})")))
            {
                Some(mark) if !text.is_empty() && !has_a_letter => format!("{text} {mark}"),
                _ => text.to_owned(),
            }
        };
        let time = cell(record, self.time);
        // The exponent keeps the number from being taken for a clock's digits.
        let in_seconds =
            parse_number(time).zip(self.fine_unit).map(|(time, unit)| format!("{}e0", time / unit));
        Row {
            line,
            date: self.date.map_or("", |at| cell(record, at)).into(),
            time: in_seconds.unwrap_or_else(|| time.into()),
            angles: [0, 1].map(angle),
        }
    }
}

/// Some loggers pad their cells with NULs.
fn cell(record: &StringRecord, at: usize) -> &str {
    record.get(at).unwrap_or_default().trim_matches(|it: char| it == '\0' || it.is_whitespace())
}

/// How many units make a second, for a column name such as `time_ms`.
fn fine_unit(name: &str) -> Option<f64> {
    let is_named =
        |suffix| name.strip_suffix(suffix).is_some_and(|stem| TIME_NAMES.contains(&stem));
    FINE_UNITS.into_iter().find(|(suffix, _)| is_named(*suffix)).map(|(_, unit)| unit)
}

/// The header's columns and the records below it, with whichever separator gives a header.
fn open(text: &str) -> Option<(Columns, impl Iterator<Item = StringRecord>)> {
    b",;\t|".iter().find_map(|delimiter| {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(*delimiter).has_headers(false).flexible(true);
        let mut records = builder.from_reader(text.as_bytes()).into_records().flatten();
        let columns = records.by_ref().take(MAX_ROWS_ABOVE).find_map(|row| Columns::of(&row))?;
        Some((columns, records))
    })
}

pub(super) fn has_a_header(text: &str) -> bool {
    open(text).is_some()
}

pub(super) fn rows(text: &str, omissions: &mut Omissions) -> Result<Vec<Row>, InputError> {
    let (columns, records) = open(text).ok_or_else(|| {
        InputError::new(
            "has no header that names time, latitude and longitude",
            "start it with `time,lat,lon`",
        )
    })?;
    let says_something = |record: &StringRecord| {
        let is_a_header = cell(record, columns.angles[0]).starts_with(char::is_alphabetic)
            && Columns::of(record).is_some();
        !cell(record, 0).starts_with('#') && !record.as_slice().trim().is_empty() && !is_a_header
    };
    let mut rows = Vec::new();
    for (index, record) in records.filter(says_something).enumerate() {
        let line = record.position().map_or(0, |it| it.line());
        let row = columns.row(&record, line);
        let is_blank = |text: &String| text.is_empty() || text.eq_ignore_ascii_case("nan");
        if !record.as_slice().contains(|it: char| it.is_ascii_digit()) {
            // Only the first row below the header may give the units.
            if index > 0 {
                omissions.warn(line, "a row with no number is left out");
            }
        } else if (columns.count..record.len()).any(|at| !cell(&record, at).is_empty()) {
            let remedy = "with decimal commas, separate the columns by semicolons";
            let error = InputError::new("has more cells than the header", remedy);
            omissions.fault(line, "a row with more cells than the header is left out", error);
        } else if columns.is_marked_invalid(&record) {
            omissions.warn(line, "a fix that is marked invalid is left out");
        } else if row.angles.iter().chain([&row.time]).any(is_blank) {
            omissions.warn(line, "a row with an empty cell is left out");
        } else if rows.len() <= MAX_FIXES {
            rows.push(row);
        } else {
            break;
        }
    }
    Ok(rows)
}

//! A recorded drive, from GPX or CSV.

mod gpx;
mod outliers;
mod row;
mod table;
#[cfg(test)]
mod tests;
mod times;

use std::path::Path;

use super::syntax::Syntax;
use super::text::{MEGABYTE, read_text};
use crate::error::InputError;
use crate::geometry::LatLon;
use outliers::Fix;
use row::{MAX_FIXES, Omissions, Row};

const MAX_FILE_BYTES: u64 = 100 * MEGABYTE;
const SUSPECT_INTERVAL_S: f64 = 100.0;

/// A recorded drive, for a simulated target to repeat.
#[derive(Debug, Default)]
pub(crate) struct Trace {
    /// Seconds from the first fix, rising, each with its place.
    pub fixes: Vec<(f64, LatLon)>,
    pub warnings: Vec<String>,
}

pub(crate) fn read(path: &Path) -> Result<Trace, InputError> {
    parse(&read_text(path, MAX_FILE_BYTES)?).map_err(|error| error.in_file(path))
}

/// Whether a text is a table with the columns of a trace.
pub(super) fn has_a_header(text: &str) -> bool {
    table::has_a_header(text)
}

pub(super) fn parse(text: &str) -> Result<Trace, InputError> {
    let mut omissions = Omissions::default();
    let rows = match Syntax::of(text)? {
        Syntax::Gpx | Syntax::Xml => gpx::rows(text, &mut omissions)?,
        Syntax::Other | Syntax::Corners => table::rows(text, &mut omissions)?,
        other => {
            let remedy = "give GPX, or CSV with a time, a latitude and a longitude; GPSBabel converts most tracks";
            return Err(other.is_not("a trace", remedy));
        }
    };
    if rows.len() > MAX_FIXES {
        let problem = format!("has more than the limit of {MAX_FIXES} fixes");
        return Err(InputError::new(problem, "thin it out"));
    }
    let fixes = outliers::clean(fixes(&rows, &mut omissions)?, &mut omissions)?;
    let [first, second, ..] = fixes[..] else {
        let causes = omissions.warnings().into_iter().take(1);
        let problem =
            Vec::from_iter(["holds fewer than two fixes".to_owned()].into_iter().chain(causes));
        return Err(InputError::new(problem.join(": "), "give a recorded track with times"));
    };
    let is_sparse =
        fixes.windows(2).all(|pair| pair[1].time_s - pair[0].time_s >= SUSPECT_INTERVAL_S);
    if is_sparse && rows.iter().all(|row| !row.time.contains(':')) {
        let warning =
            "the fixes are minutes apart: if the times are not seconds, name them as in `time_ms`";
        omissions.warn(second.line, warning);
    }
    let fixes = fixes.iter().map(|fix| (fix.time_s - first.time_s, fix.place)).collect();
    Ok(Trace { fixes, warnings: omissions.warnings() })
}

/// The rows that can be read. If many cannot, the fault is the file's and not a few rows'.
fn fixes(rows: &[Row], omissions: &mut Omissions) -> Result<Vec<Fix>, InputError> {
    let mut fixes = Vec::new();
    for (row, time_s) in rows.iter().zip(times::parse_times_s(rows)) {
        let no_time = || {
            let remedy =
                "give seconds, or a date and time such as 2024-05-31T14:05:09Z, alike in every row";
            let spelt = format!("{} {}", row.date, row.time);
            InputError::new(format!("`{:.60}` is not a time", spelt.trim()), remedy).at_key("time")
        };
        match time_s.ok_or_else(no_time).and_then(|time_s| Ok((time_s, row.place()?))) {
            Ok((time_s, place)) => fixes.push(Fix { line: row.line, time_s, place }),
            Err(error) => omissions.fault(row.line, "a row that cannot be read is left out", error),
        }
    }
    omissions.check_faults(fixes.len()).map(|()| fixes)
}

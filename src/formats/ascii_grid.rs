//! A grid of probabilities as an Esri ASCII raster, which every GIS writes.

use std::collections::BTreeMap;
use std::path::Path;

use super::text::{MEGABYTE, parse_number, read_text};
use crate::error::InputError;
use crate::geometry::{Grid, MAX_DISTANCE_FROM_ORIGIN_M, Vec2};

const MAX_FILE_BYTES: u64 = 100 * MEGABYTE;
const KEYS: [&str; 8] = [
    "ncols",
    "nrows",
    "cellsize",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "nodata_value",
];

/// Reads a grid whose coordinates are metres from the origin. A cell with no data is NaN.
pub(crate) fn read(path: &Path) -> Result<Grid, InputError> {
    parse(&read_text(path, MAX_FILE_BYTES)?).map_err(|error| error.in_file(path))
}

pub(super) fn parse(text: &str) -> Result<Grid, InputError> {
    let mut header = BTreeMap::new();
    let mut values = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let refuse =
            |problem: String, remedy: &str| InputError::new(problem, remedy).at_line(number);
        let mut words = line
            .split(|it: char| it.is_whitespace() || it == ';')
            .filter(|it| !it.is_empty())
            .peekable();
        let key = words
            .peek()
            .and_then(|first| KEYS.into_iter().find(|key| key.eq_ignore_ascii_case(first)));
        if let Some(key) = key {
            let value = words.nth(1).and_then(|word| {
                if word.eq_ignore_ascii_case("nan") { Some(f64::NAN) } else { parse_number(word) }
            });
            header.insert(
                key,
                value.ok_or_else(|| refuse(format!("`{key}` has no number"), "give one"))?,
            );
            continue;
        }
        // What comes before the header is a title.
        for word in words.filter(|_| !header.is_empty()) {
            let value =
                parse_number(word).filter(|value| Some(value) != header.get("nodata_value"));
            let is_blank = word.eq_ignore_ascii_case("nan")
                || (value.is_none() && parse_number(word).is_some());
            let problem =
                || refuse(format!("`{word:.30}` is not a probability"), "give numbers from 0 to 1");
            values.push(if is_blank {
                f32::NAN
            } else {
                value.filter(|it| (0.0..=1.0).contains(it)).ok_or_else(problem)? as f32
            });
        }
    }
    let remedy = "give an Esri ASCII grid, in metres from the scenario's origin";
    let field = |key: &str| {
        header
            .get(key)
            .copied()
            .ok_or_else(|| InputError::new(format!("its header has no `{key}`"), remedy))
    };
    let columns = field("ncols")?;
    let rows = field("nrows")?;
    let spacing_m = field("cellsize")?;
    let first_m = |axis: char| {
        field(&format!("{axis}llcenter"))
            .or_else(|_| Ok(field(&format!("{axis}llcorner"))? + spacing_m / 2.0))
    };
    let corner_m = Vec2::new(first_m('x')?, first_m('y')?);
    if !(corner_m.norm() < MAX_DISTANCE_FROM_ORIGIN_M && (0.1..1e4).contains(&spacing_m)) {
        return Err(InputError::new("seems to be in degrees, or in a national grid", remedy));
    }
    if columns.min(rows) < 1.0 || columns.fract() != 0.0 || columns * rows != values.len() as f64 {
        let problem =
            format!("has {} values, and its header promises {columns} by {rows}", values.len());
        return Err(InputError::new(problem, "save it again, whole"));
    }
    // The file's rows run from the north.
    let values = values.rchunks(columns as usize).flatten().copied().collect();
    Ok(Grid { corner_m, spacing_m, columns: columns as usize, rows: rows as usize, values })
}

#[cfg(test)]
mod tests {
    use super::*;

    const GRID: &str = "ncols 3\nnrows 2\nxllcorner -30\nyllcorner 0\ncellsize 20\nNODATA_value -9999\n1 0.5 -9999\n0 0.25 1\n";

    #[test]
    fn rows_run_from_the_north_and_a_blank_is_not_a_number() {
        for text in [
            GRID.to_owned(),
            format!("GPS survey\n\n{}", GRID.replace('.', ",").replace(' ', ";").to_uppercase()),
        ] {
            let grid = parse(&text).unwrap();
            let at = |east_m, north_m| grid.values[grid.nearest(Vec2::new(east_m, north_m))];
            assert!(
                [at(-20.0, 10.0), at(0.0, 30.0), at(0.0, 10.0)] == [0.0, 0.5, 0.25]
                    && at(20.0, 30.0).is_nan()
            );
        }
    }

    #[test]
    fn each_fault_is_named() {
        let faults = [
            ("0.5", "50", "not a probability"),
            ("0.25 1", "0.25", "5 values"),
            ("cellsize 20\n", "", "`cellsize`"),
            ("size 20", "size 0.0001", "degrees"),
        ];
        for (good, bad, named) in faults {
            assert!(
                parse(&GRID.replace(good, bad)).unwrap_err().problem.contains(named),
                "{named}"
            );
        }
    }
}

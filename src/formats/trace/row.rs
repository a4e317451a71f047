//! A fix as its file spells it, and the account of those that are left out.

use crate::error::InputError;
use crate::formats::tally::Tally;
use crate::formats::text::parse_number;
use crate::formats::units::{parse_degrees, sexagesimal};
use crate::geometry::LatLon;

/// This is two days at 5 Hz.
pub(super) const MAX_FIXES: usize = 1_000_000;
const LETTERS: [[char; 2]; 2] = [['N', 'S'], ['E', 'W']];

/// One fix as the file spells it.
pub(super) struct Row {
    pub line: u64,
    /// Empty unless the date has a column of its own.
    pub date: String,
    pub time: String,
    /// The latitude and the longitude, each with its hemisphere's letter if it has one.
    pub angles: [String; 2],
}

impl Row {
    pub fn place(&self) -> Result<LatLon, InputError> {
        let degrees = |axis: usize| {
            let text = &self.angles[axis];
            let degrees = parse_degrees(text, LETTERS[axis]);
            let degrees = if self.is_nmea() { degrees.and_then(from_nmea) } else { degrees };
            degrees.ok_or_else(|| {
                InputError::new(
                    format!("`{text}` is not a number of degrees"),
                    "give decimal degrees",
                )
                .at_key(["lat", "lon"][axis])
            })
        };
        let place = LatLon::new(degrees(0)?, degrees(1)?);
        if !place.is_valid() {
            let problem = format!("{}, {} is not on the globe", place.lat_deg, place.lon_deg);
            return Err(InputError::new(
                problem,
                "give decimal degrees, and check that the two are not swapped",
            ));
        }
        Ok(place)
    }

    /// NMEA runs degrees and minutes together, as in `3436.00 S`. Degrees alone have fewer digits.
    fn is_nmea(&self) -> bool {
        self.angles.iter().zip([3, 4]).any(|(text, least_digits)| {
            let number = text.trim_matches(|it: char| it.is_alphabetic() || it == ' ');
            let digits = number.chars().take_while(char::is_ascii_digit).count();
            let is_padded_degrees = digits == 3 && number.starts_with('0');
            number.len() < text.len()
                && parse_number(number).is_some()
                && digits >= least_digits
                && !is_padded_degrees
        })
    }
}

fn from_nmea(number: f64) -> Option<f64> {
    Some(sexagesimal((number.abs() / 100.0).trunc(), number.abs() % 100.0)?.copysign(number))
}

/// Whether so many bad fixes are few enough to leave out beside so many good ones.
pub(super) fn are_few(bad: usize, good: usize) -> bool {
    bad < good && bad <= (good / 4).max(3)
}

/// The warnings about a trace's rows, and the first of its faults.
#[derive(Default)]
pub(super) struct Omissions {
    tally: Tally,
    faults: usize,
    first_fault: Option<InputError>,
}

impl Omissions {
    pub fn warn(&mut self, line: u64, warning: &str) {
        self.tally.add(format_args!("line {line}"), warning);
    }

    pub fn warn_of_a_jump(&mut self, line: u64, length_m: f64) {
        self.tally.add(
            format_args!("line {line} ({length_m:.0} m)"),
            "the trace jumps faster than a vehicle drives",
        );
    }

    /// Notes a row that is left out, and the error to give if there prove to be many such.
    pub fn fault(&mut self, line: u64, warning: &str, error: InputError) {
        self.warn(line, warning);
        self.faults += 1;
        self.first_fault.get_or_insert(error.at_line(line));
    }

    pub fn check_faults(&self, good: usize) -> Result<(), InputError> {
        self.first_fault.clone().filter(|_| !are_few(self.faults, good)).map_or(Ok(()), Err)
    }

    pub fn warnings(&self) -> Vec<String> {
        self.tally.lines()
    }
}

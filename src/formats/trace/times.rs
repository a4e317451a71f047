//! A column of times, however it is spelt. Only differences matter, so one with no zone is in UTC.

use jiff::civil::{Date, DateTime, Time};

use super::row::Row;
use crate::formats::text::parse_number;

const DAY_S: f64 = 86_400.0;
const PLAIN_DATES: [&str; 5] = ["%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y"];
/// The formats with the day first, with the month first, and with the year first.
const AMBIGUOUS_DATES: [[&str; 3]; 3] = [
    ["%d/%m/%Y", "%d-%m-%Y", "%d.%m.%Y"],
    ["%m/%d/%Y", "%m-%d-%Y", "%m.%d.%Y"],
    ["%Y/%m/%d", "%Y-%m-%d", "%Y.%m.%d"],
];
const CLOCKS: [&str; 4] = ["%H:%M:%S%.f", "%I:%M:%S%.f %p", "%H:%M", "%I:%M %p"];
/// Every spelling is tried on about this many rows, and only the best on all of them.
const SAMPLED_ROWS: usize = 200;

/// A way to read the column.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Spelling {
    /// A date and a time, with the date in one of the orders of [`AMBIGUOUS_DATES`].
    Dated(usize),
    TimeOfDay,
    Number,
}

/// Each row's time in seconds; None where it cannot be read.
pub(super) fn parse_times_s(rows: &[Row]) -> Vec<Option<f64>> {
    let is_compact = has_compact_clocks(rows);
    // A date that never changes says nothing, and so need not be understood.
    let mut dates = rows.iter().map(|row| &row.date).filter(|date| !date.is_empty());
    let needs_dates = dates.next().is_some_and(|first| dates.any(|date| date != first));
    let text = |row: &Row| {
        let time = row.time.trim().trim_end_matches(" UTC");
        let time = punctuated(time, is_compact).unwrap_or_else(|| time.to_owned());
        match needs_dates && time_of_day_s(&time).is_some() {
            true => format!("{} {}", punctuated_date(&row.date), time.trim_end_matches('Z')),
            false => time,
        }
    };
    let texts = Vec::from_iter(rows.iter().map(text));
    let sampled = texts.iter().step_by(texts.len() / SAMPLED_ROWS + 1).chain(texts.last());
    let sampled = Vec::from_iter(sampled.cloned());
    // Within a day, the order of a date changes nothing. Across midnight, a wrong one leaps weeks.
    let badness = |spelling: &Spelling| {
        let times_s = Vec::from_iter(spelling.read(&sampled).into_iter().flatten());
        let span_s: f64 = times_s.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
        (sampled.len() - times_s.len(), span_s as u64)
    };
    let spellings =
        [Spelling::Number, Spelling::TimeOfDay].into_iter().chain((0..3).map(Spelling::Dated));
    spellings.min_by_key(badness).unwrap_or(Spelling::Number).read(&texts)
}

impl Spelling {
    fn read(self, texts: &[String]) -> Vec<Option<f64>> {
        let each = texts.iter().map(String::as_str);
        match self {
            Self::Number => in_seconds(each.map(parse_number).collect()),
            Self::TimeOfDay => across_midnight(each.map(time_of_day_s).collect()),
            Self::Dated(order) => {
                let dates = PLAIN_DATES.iter().chain(&AMBIGUOUS_DATES[order]);
                let mut formats = Vec::from_iter(
                    dates.flat_map(|date| CLOCKS.map(|clock| format!("{date} {clock}"))),
                );
                each.map(|text| date_and_time_s(text, &mut formats)).collect()
            }
        }
    }
}

/// A number's whole digits, and its decimal point with what follows that.
fn digits(text: &str) -> Option<(&str, &str)> {
    let (whole, fraction) = text.split_at(text.find(['.', ',']).unwrap_or(text.len()));
    let are_digits = |text: &str| text.bytes().all(|it| it.is_ascii_digit());
    (!whole.is_empty() && are_digits(whole) && are_digits(fraction.get(1..).unwrap_or("")))
        .then_some((whole, fraction))
}

/// Puts the colons into `hhmmss` if the column is of those, and into `yyyymmddhhmmss`.
fn punctuated(text: &str, is_compact: bool) -> Option<String> {
    let (whole, fraction) = digits(text)?;
    let clock = |six: &str| {
        format!("{}:{}:{}{}", &six[..2], &six[2..4], &six[4..], fraction.replace(',', "."))
    };
    match whole.len() {
        ..=6 if is_compact => Some(clock(&format!("{whole:0>6}"))),
        14 if whole.starts_with("20") => {
            Some(format!("{} {}", punctuated_date(&whole[..8]), clock(&whole[8..])))
                .filter(|it| it.parse::<DateTime>().is_ok())
        }
        _ => None,
    }
}

/// Puts the dashes into a date of six or eight digits, and drops a spreadsheet's midnight.
fn punctuated_date(text: &str) -> String {
    let text = text.trim_end_matches("00:00:00").trim_end_matches([' ', 'T']);
    let Some((whole, "")) = digits(text) else { return text.into() };
    let whole = format!("{whole:0>0$}", whole.len().next_multiple_of(2));
    match whole.len() {
        8 if whole.starts_with(['1', '2'])
            && whole[4..6] <= *"12"
            && whole.parse::<Date>().is_ok() =>
        {
            format!("{}-{}-{}", &whole[..4], &whole[4..6], &whole[6..])
        }
        6 | 8 => format!("{}-{}-{}", &whole[..2], &whole[2..4], &whole[4..]),
        _ => text.into(),
    }
}

/// Whether the times are a clock's digits run together, and not seconds. As seconds, such times skip
/// 40 at each minute, and never end in 60 to 99.
fn has_compact_clocks(rows: &[Row]) -> bool {
    let wholes = Vec::from_iter(rows.iter().filter_map(|row| Some(digits(row.time.trim())?.0)));
    let is_a_clock =
        |number: &u32| number % 100 < 60 && number / 100 % 100 < 60 && *number < 240_000;
    let clocks = Vec::from_iter(wholes.iter().filter_map(|it| it.parse().ok()).filter(is_a_clock));
    // A stray bad row among many must not change how the others are read.
    if clocks.len() < wholes.len() - wholes.len() / 50 || wholes.iter().all(|it| it.len() < 5) {
        return false;
    }
    // A spreadsheet's days have five digits too, and more decimals than a clock.
    let is_a_day = |(whole, fraction): (&str, &str)| whole.len() == 5 && fraction.len() > 4;
    if rows.iter().filter_map(|row| digits(row.time.trim())).any(is_a_day) {
        return false;
    }
    let is_padded = wholes.iter().any(|it| it.len() == 6 && it.starts_with('0'));
    let short_steps = clocks.windows(2).filter(|pair| pair[0].abs_diff(pair[1]) < 40).count();
    let starts_at_zero = wholes.first() == Some(&"0");
    !starts_at_zero
        && (is_padded || !rows[0].date.is_empty() || 2 * short_steps >= clocks.len() - 1)
}

fn in_seconds(numbers: Vec<Option<f64>>) -> Vec<Option<f64>> {
    let mut sorted = Vec::from_iter(numbers.iter().flatten().copied());
    sorted.sort_by(f64::total_cmp);
    let [lower, middle, upper] =
        [1, 2, 3].map(|quarter| sorted.get(quarter * sorted.len() / 4).copied().unwrap_or(0.0));
    // A spreadsheet counts days from 1900. As seconds, they would be fixes at over 100 Hz.
    let are_days = (30_000.0..70_000.0).contains(&middle)
        && 2.0 * (upper - lower) / (sorted.len() as f64) < 0.005;
    // Seconds since 1970 will not reach this for three thousand years: it is a finer unit.
    let unit = [1.0, 1e3, 1e6].into_iter().find(|unit| (middle / unit).abs() < 1e11).unwrap_or(1e9);
    let convert = |number: f64| {
        if are_days { (number * DAY_S * 100.0).round() / 100.0 } else { number / unit }
    };
    numbers.into_iter().map(|number| number.map(convert)).collect()
}

fn time_of_day_s(text: &str) -> Option<f64> {
    let text = text.trim_end_matches('Z').replace(',', ".");
    let time = CLOCKS[..2].iter().find_map(|clock| Time::strptime(clock, &text).ok())?;
    Some(time.duration_since(Time::midnight()).as_secs_f64())
}

fn across_midnight(mut times_s: Vec<Option<f64>>) -> Vec<Option<f64>> {
    let mut last_s = None::<f64>;
    for time_s in times_s.iter_mut().flatten() {
        *time_s +=
            last_s.map_or(0.0, |last_s| DAY_S * ((last_s - *time_s) / DAY_S).round().max(0.0));
        last_s = Some(*time_s);
    }
    times_s
}

/// The format that fits is moved to the front, for the next row.
fn date_and_time_s(text: &str, formats: &mut [String]) -> Option<f64> {
    if let Ok(instant) = text.parse::<jiff::Timestamp>() {
        return Some(instant.as_duration().as_secs_f64());
    }
    // A date alone would parse as its midnight.
    let civil = text.parse::<DateTime>().ok().filter(|_| text.len() > 10).or_else(|| {
        let fitting = |(index, format)| Some((index, DateTime::strptime(format, text).ok()?));
        let (index, civil) = formats.iter().enumerate().find_map(fitting)?;
        formats.swap(0, index);
        Some(civil)
    })?;
    Some(civil.duration_since(jiff::civil::date(1970, 1, 1).into()).as_secs_f64())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A `|` parts a date from its time.
    fn times_s(texts: &[&str]) -> Vec<Option<f64>> {
        let row = |text: &&str| {
            let (date, time) = text.split_once('|').unwrap_or(("", text));
            Row { line: 0, date: date.into(), time: time.into(), angles: Default::default() }
        };
        parse_times_s(&Vec::from_iter(texts.iter().map(row)))
    }

    #[test]
    fn two_seconds_across_midnight_are_two_seconds_in_any_spelling() {
        let pairs = [
            ["05/06/2024 23:59:59", "05/07/2024 00:00:01"],
            ["05/06/2024 23:59:59", "06/06/2024 00:00:01"],
            ["1/12/2024 11:59:59 PM", "1/13/2024 12:00:01 AM"],
            ["31.05.24 23:59:59", "01.06.24 00:00:01"],
            ["31 May 2024 23:59:59 UTC", "1 June 2024 00:00:01 UTC"],
            ["23:59:59.5", "00:00:01.5"],
            ["45443,99998843", "45444,00001157"],
            ["1717199999000000", "1717200001000000"],
            ["235959.00", "000001.00"],
            ["20240531235959", "20240601000001"],
            ["20240531T235959Z", "20240601T000001Z"],
            ["240531|235959", "240601|000001"],
            ["310524|235959", "10624|1"],
            ["20240531|23:59:59", "20240601|00:00:01"],
            ["5/31/2024|11:59:59 PM", "6/1/2024|12:00:01 AM"],
        ];
        for pair in pairs {
            let times_s = times_s(&pair);
            assert_eq!(times_s[1].zip(times_s[0]).map(|it| it.0 - it.1), Some(2.0), "{pair:?}");
        }
        assert_eq!(times_s(&["00:00:09", "soon"]), [Some(9.0), None]);
    }

    #[test]
    fn digits_are_a_clock_only_if_they_run_like_one() {
        let span_s = |texts: [&str; 3]| times_s(&texts)[2].unwrap() - times_s(&texts)[0].unwrap();
        assert_eq!(span_s(["105958", "105959", "110000"]), 2.0);
        assert_eq!(span_s(["105959", "105960", "106000"]), 41.0);
        assert_eq!(span_s(["10000", "10100", "10200"]), 200.0);
    }
}

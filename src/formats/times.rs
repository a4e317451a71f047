//! A column of times, however it is spelt. Only differences matter, so one with no zone is in UTC.

use jiff::civil::{DateTime, Time};

use super::text::parse_number;

const DAY_S: f64 = 86_400.0;
const PLAIN_DATES: [&str; 5] = ["%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y"];
/// The formats with the day first, with the month first, and with the year first.
const AMBIGUOUS_DATES: [[&str; 3]; 3] = [
    ["%d/%m/%Y", "%d-%m-%Y", "%d.%m.%Y"],
    ["%m/%d/%Y", "%m-%d-%Y", "%m.%d.%Y"],
    ["%Y/%m/%d", "%Y-%m-%d", "%Y.%m.%d"],
];
const CLOCKS: [&str; 2] = ["%H:%M:%S%.f", "%I:%M:%S%.f %p"];

/// Parses a column into seconds, or fails with the index of the first entry that is not a time.
pub(super) fn parse_times_s(texts: &[&str]) -> Result<Vec<f64>, usize> {
    let each = |parse: &mut dyn FnMut(&str) -> Option<f64>| -> Result<Vec<_>, _> {
        texts.iter().enumerate().map(|(index, text)| parse(text.trim()).ok_or(index)).collect()
    };
    let dated = |dates: [&str; 3]| {
        let all = PLAIN_DATES.iter().chain(&dates);
        let mut spellings: Vec<_> =
            all.flat_map(|date| CLOCKS.map(|clock| format!("{date} {clock}"))).collect();
        each(&mut |text| date_and_time_s(text, &mut spellings))
    };
    let iso = each(&mut |text| date_and_time_s(text, &mut []));
    let date_orders = if iso.is_ok() { &[][..] } else { &AMBIGUOUS_DATES };
    let readings = [
        each(&mut parse_number).map(in_seconds),
        each(&mut time_of_day_s).map(across_midnight),
        iso,
    ];
    let readings = readings.into_iter().chain(date_orders.iter().copied().map(dated));
    // Within a day, the order of a date changes nothing. Across midnight, a wrong one leaps weeks.
    let badness = |reading: &Result<Vec<f64>, usize>| match reading {
        Ok(times_s) => {
            (0, times_s.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<f64>() as usize)
        }
        Err(index) => (1, texts.len() - index),
    };
    readings.min_by_key(badness).unwrap_or(Err(0))
}

fn in_seconds(numbers: Vec<f64>) -> Vec<f64> {
    let [first, last] = [numbers.first(), numbers.last()].map(|it| it.copied().unwrap_or(0.0));
    // A spreadsheet counts days from 1900. As seconds, they would be fixes at over 100 Hz.
    if (30_000.0..70_000.0).contains(&first) && (last - first) / (numbers.len() as f64) < 0.005 {
        return numbers.into_iter().map(|days| (days * DAY_S * 100.0).round() / 100.0).collect();
    }
    // Seconds since 1970 will not reach this for three thousand years: it is a finer unit.
    let unit = [1.0, 1e3, 1e6].into_iter().find(|unit| (first / unit).abs() < 1e11).unwrap_or(1e9);
    numbers.into_iter().map(|number| number / unit).collect()
}

fn time_of_day_s(text: &str) -> Option<f64> {
    let time = CLOCKS.iter().find_map(|clock| Time::strptime(clock, text).ok())?;
    Some(time.duration_since(Time::midnight()).as_secs_f64())
}

fn across_midnight(mut times_s: Vec<f64>) -> Vec<f64> {
    for index in 1..times_s.len() {
        times_s[index] += DAY_S * ((times_s[index - 1] - times_s[index]) / DAY_S).round().max(0.0);
    }
    times_s
}

/// The spelling that fits is moved to the front, for the next row.
fn date_and_time_s(text: &str, spellings: &mut [String]) -> Option<f64> {
    if let Ok(instant) = text.parse::<jiff::Timestamp>() {
        return Some(instant.as_duration().as_secs_f64());
    }
    let text = text.trim_end_matches(" UTC");
    let civil = text.parse::<DateTime>().ok().or_else(|| {
        let fitting = |(index, spelling)| Some((index, DateTime::strptime(spelling, text).ok()?));
        let (index, civil) = spellings.iter().enumerate().find_map(fitting)?;
        spellings.swap(0, index);
        Some(civil)
    })?;
    Some(civil.duration_since(jiff::civil::date(1970, 1, 1).into()).as_secs_f64())
}

#[cfg(test)]
mod tests {
    use super::*;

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
        ];
        for pair in pairs {
            let times_s = parse_times_s(&pair).unwrap();
            assert_eq!(times_s[1] - times_s[0], 2.0, "{pair:?}");
        }
        assert_eq!(parse_times_s(&["10:00:00", "10:00:01", "soon"]), Err(2));
    }
}

//! Lengths and angles as people write them.

use super::text::parse_number;

pub(super) const FOOT_M: f64 = 0.3048;
pub(super) const NAUTICAL_MILE_M: f64 = 1852.0;

/// How many metres a unit of length is. Its name is in lower case.
pub(super) fn unit_m(name: &str) -> Option<f64> {
    Some(match name {
        "m" | "meter" | "meters" | "metre" | "metres" => 1.0,
        "ft" | "feet" | "foot" => FOOT_M,
        "km" | "kilometers" | "kilometres" => 1000.0,
        "nm" | "nmi" => NAUTICAL_MILE_M,
        "mi" | "mile" | "miles" => 1609.344,
        _ => return None,
    })
}

/// A number of some unit. In `1,500` the comma parts thousands if the unit is the foot, and is
/// otherwise ambiguous.
pub(super) fn parse_amount(number: &str, unit_m: f64) -> Option<f64> {
    let has_thousands = number.trim().split_once(',').is_some_and(|(before, after)| {
        (1..=3).contains(&before.len()) && before != "0" && after.len() == 3
    });
    match has_thousands {
        true => parse_number(&number.replace(',', "")).filter(|_| unit_m == FOOT_M),
        false => parse_number(number),
    }
}

/// A length such as `12.5`, `12,5 m`, `40 ft` or `40'6"`. A bare number is in `default_unit_m`.
pub(super) fn parse_length_m(text: &str, default_unit_m: f64) -> Option<f64> {
    let text = text.trim().to_lowercase();
    if let Some((feet, inches)) = text.split_once('\'') {
        let inches =
            if inches.is_empty() { 0.0 } else { parse_number(inches.trim_end_matches('"'))? };
        return Some((parse_amount(feet, FOOT_M)? + inches / 12.0) * FOOT_M);
    }
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit_m = match &text[number.len()..] {
        "" => default_unit_m,
        name => unit_m(name)?,
    };
    Some(parse_amount(number, unit_m)? * unit_m)
}

/// A latitude or a longitude: signed, or with a hemisphere's letter before or after it; in degrees,
/// or with minutes and seconds. `letters` are the positive hemisphere's and the negative one's.
pub(super) fn parse_degrees(text: &str, letters: [char; 2]) -> Option<f64> {
    if let Some(degrees) = parse_number(text) {
        return Some(degrees);
    }
    let text = text.trim().to_uppercase().replace('\u{2212}', "-");
    let bare = text.strip_prefix(letters).or(text.strip_suffix(letters)).unwrap_or(&text).trim();
    let is_negative = text.contains(letters[1]) || bare.starts_with('-');
    let parts =
        bare.split([' ', ':', '°', 'º', '\'', '"', '′', '″', '’', '”']).filter(|it| !it.is_empty());
    let degrees = match parts.map(parse_number).collect::<Option<Vec<_>>>()?[..] {
        [degrees] => degrees.abs(),
        [degrees, minutes] => sexagesimal(degrees.abs(), minutes)?,
        [degrees, minutes, seconds] => sexagesimal(degrees.abs(), sexagesimal(minutes, seconds)?)?,
        _ => return None,
    };
    Some(if is_negative { -degrees } else { degrees })
}

pub(super) fn sexagesimal(whole: f64, sixtieths: f64) -> Option<f64> {
    (whole.fract() == 0.0 && (0.0..=60.0).contains(&sixtieths)).then_some(whole + sixtieths / 60.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_length_has_its_unit_and_an_ambiguous_one_is_not_guessed() {
        let lengths_m = ["12,5 M", "1,000 ft", "0.5km", "2 NM", "0,125", "1,500", "5 cubits"]
            .map(|text| parse_length_m(text, 1.0));
        assert_eq!(
            lengths_m,
            [Some(12.5), Some(304.8), Some(500.0), Some(3704.0), Some(0.125), None, None]
        );
    }

    #[test]
    fn a_southern_latitude_is_negative_in_any_spelling() {
        for text in ["-34.5", "34.5S", "s 34,5", "-34.5 S", "34°30'0\"S", "34:30 S", "-34 30 00"] {
            assert_eq!(parse_degrees(text, ['N', 'S']), Some(-34.5), "{text}");
        }
        for text in ["34.5W", "34 75 S", "N34.5S", "S"] {
            assert_eq!(parse_degrees(text, ['N', 'S']), None, "{text}");
        }
    }
}

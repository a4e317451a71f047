//! Floors and ceilings as files spell them.

use super::properties::Properties;
use super::role::{self, Role};
use crate::formats::text::plain;
use crate::formats::units::{FOOT_M, parse_amount, unit_m};
use crate::world::{Layer, LimitDatum, VerticalLimit};

/// Files write 99999 and the like for no limit.
const UNLIMITED_M: f64 = 30_000.0;
const LOWEST_M: f64 = -500.0;
/// How the keys of a floor and of a ceiling start, in their plain spelling.
const FLOOR_KEYS: [&str; 11] = [
    "lower",
    "floor",
    "minalt",
    "minheight",
    "minagl",
    "minimumalt",
    "minimumheight",
    "altmin",
    "altitudemin",
    "verticalmin",
    "zmin",
];
const CEILING_KEYS: [&str; 13] = [
    "upper",
    "ceil",
    "maxalt",
    "maxheight",
    "maxagl",
    "maximumalt",
    "maximumheight",
    "altmax",
    "altitudemax",
    "verticalmax",
    "zmax",
    "altitudelimit",
    "heightlimit",
];
/// What may follow in such a key, and says nothing more.
const FILLERS: [&str; 11] = [
    "itude", "ing", "limit", "value", "val", "ceiling", "altitude", "alt", "height", "above",
    "level",
];
/// A longer word comes before any that starts it.
const UNITS: [&str; 10] =
    ["meters", "metres", "meter", "metre", "feet", "foot", "ft", "fl", "m", "f"];
const DATUMS: [(&str, LimitDatum); 16] = [
    ("agl", LimitDatum::Ground),
    ("gnd", LimitDatum::Ground),
    ("agnd", LimitDatum::Ground),
    ("sfc", LimitDatum::Ground),
    ("asfc", LimitDatum::Ground),
    ("ground", LimitDatum::Ground),
    ("surface", LimitDatum::Ground),
    ("home", LimitDatum::Home),
    ("amsl", LimitDatum::SeaLevel),
    ("msl", LimitDatum::SeaLevel),
    ("asl", LimitDatum::SeaLevel),
    ("meansea", LimitDatum::SeaLevel),
    ("sea", LimitDatum::SeaLevel),
    ("wgs", LimitDatum::Ellipsoid),
    ("ellipsoid", LimitDatum::Ellipsoid),
    ("std", LimitDatum::StandardPressure),
];

/// A floor or a ceiling, as far as its text can be understood.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Reading {
    #[default]
    Unlimited,
    Limit(VerticalLimit),
    Unreadable,
}

/// An area's floor and ceiling, before they are checked against each other.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Readings {
    pub floor: Reading,
    pub ceiling: Reading,
    /// What was assumed on the way.
    pub assumption: Option<&'static str>,
}

/// The first unit and the first datum that some words name.
#[derive(Default)]
struct Qualifiers {
    unit: Option<&'static str>,
    datum: Option<LimitDatum>,
}

impl Qualifiers {
    /// `words` are run together in lower case. None if any of them is not known.
    fn parse(mut words: &str) -> Option<Self> {
        let mut found = Self::default();
        while !words.is_empty() {
            let starts = |word: &&str| words.starts_with(word);
            let word =
                if let Some((word, datum)) = DATUMS.into_iter().find(|(word, _)| starts(word)) {
                    found.datum.get_or_insert(datum);
                    word
                } else if let Some(word) = UNITS.into_iter().find(starts) {
                    found.unit.get_or_insert(word);
                    word
                } else {
                    FILLERS.into_iter().find(starts)?
                };
            words = &words[word.len()..];
        }
        Some(found)
    }
}

/// Reads a text such as `GND`, `FL65`, `400' AGL` or `120 m`. A bare number is in the unit and above
/// the datum that are given. The flag says whether either of them was needed.
pub(super) fn parse_limit(
    text: &str,
    default_unit_m: f64,
    default_datum: LimitDatum,
) -> (Reading, bool) {
    let text = ["wgs84", "wgs-84", "wgs 84"]
        .iter()
        .fold(text.to_lowercase(), |text, it| text.replace(it, "wgs"));
    // A remark in brackets, such as the hours, is not part of the limit.
    let text = text.split('(').next().unwrap_or_default().replace('\'', "ft");
    let is_numeric = |it: char| it.is_ascii_digit() || matches!(it, '.' | ',' | '-');
    let (before, rest) = text.split_at(text.find(is_numeric).unwrap_or(text.len()));
    let (number, after) = rest.split_at(rest.find(|it| !is_numeric(it)).unwrap_or(rest.len()));
    let words = plain(&format!("{before}{after}"));
    if words.contains("unl") || words.starts_with("none") || words.starts_with("inf") {
        return (Reading::Unlimited, false);
    }
    let Some(Qualifiers { unit, datum }) = Qualifiers::parse(&words) else {
        return (Reading::Unreadable, false);
    };
    let (scale_m, datum) = match unit {
        Some("fl") => (100.0 * FOOT_M, Some(LimitDatum::StandardPressure)),
        Some(unit) => (unit_m(unit).unwrap_or(FOOT_M), datum),
        None => (default_unit_m, datum),
    };
    let amount = match datum {
        Some(LimitDatum::Ground) if number.is_empty() => Some(0.0),
        _ => parse_amount(number, scale_m),
    };
    let reading = match amount.map(|amount| amount * scale_m) {
        Some(height_m) if height_m >= UNLIMITED_M => Reading::Unlimited,
        Some(height_m) if height_m >= LOWEST_M => {
            Reading::Limit(VerticalLimit { height_m, datum: datum.unwrap_or(default_datum) })
        }
        _ => Reading::Unreadable,
    };
    (reading, amount.is_some_and(|it| it != 0.0) && (unit.is_none() || datum.is_none()))
}

pub(super) fn are_given(properties: &Properties) -> bool {
    // A building has a floor and a least height too, so only a ceiling counts.
    spelt_out(properties, &CEILING_KEYS).is_some()
}

/// The key of a floor or a ceiling, and its value with the unit and datum that other keys give it.
fn spelt_out<'a>(properties: &'a Properties, stems: &[&str]) -> Option<(&'a str, String)> {
    let of_this_side = || {
        properties.iter().filter_map(|(key, value)| {
            Some((key, stems.iter().find_map(|stem| key.strip_prefix(stem))?, value))
        })
    };
    let (key, suffix, value) =
        of_this_side().find(|(_, suffix, _)| Qualifiers::parse(suffix).is_some())?;
    let own = |endings: &[&str]| {
        let is_it = |suffix: &str| endings.iter().any(|ending| suffix.ends_with(ending));
        of_this_side().find(|(_, suffix, _)| is_it(suffix)).map(|(.., value)| value)
    };
    let unit_keys =
        ["uom", "uomdimensions", "altitudeunit", "altitudeunits", "heightunit", "unit", "units"];
    let datum_keys = [
        "altitudereference",
        "verticalreference",
        "heightreference",
        "altitudedatum",
        "verticaldatum",
    ];
    // openAIP gives both as codes.
    let unit = match own(&["uom", "unit", "units"]).or(properties.first_of(&unit_keys)) {
        Some("0") => "m",
        Some("1") => "ft",
        Some("6") => "fl",
        unit => unit.unwrap_or_default(),
    };
    let datum =
        match own(&["ref", "reference", "datum", "code"]).or(properties.first_of(&datum_keys)) {
            Some("0") => "gnd",
            Some("1") => "msl",
            Some("2") => "std",
            datum => datum.unwrap_or_default(),
        };
    let value = value.split('(').next().unwrap_or_default();
    Some((key, format!("{value} {suffix} {unit} {datum}")))
}

impl Readings {
    pub fn from_properties(properties: &Properties, role: Role) -> Self {
        if role::is_facility_cell(properties) && role == Role::Exclusion {
            let spelt = spelt_out(properties, &["ceiling"]).unwrap_or_default().1;
            return Self {
                floor: parse_limit(&spelt, FOOT_M, LimitDatum::Ground).0,
                ..Self::default()
            };
        }
        let [floor, ceiling] = [&FLOOR_KEYS[..], &CEILING_KEYS].map(|it| spelt_out(properties, it));
        // On a zone, "maximum altitude" alone is as often the highest that may be flown in it.
        if role == Role::Exclusion
            && floor.is_none()
            && ceiling.as_ref().is_some_and(|it| !it.0.starts_with("upper"))
        {
            let assumption = "a ceiling with no floor may be the zone's top or the highest allowed in it, so it is kept out of at all altitudes: give both";
            return Self { assumption: Some(assumption), ..Self::default() };
        }
        if role == Role::Inclusion && floor.is_none() && ceiling.is_none() {
            let assumption =
                properties.first_of(&["height", "altitude", "alt", "heightm", "altitudem"]);
            let assumption = assumption.map(|_| "its height or altitude is not taken as a ceiling: if it is one, call it `ceiling`");
            return Self { assumption, ..Self::default() };
        }
        let [floor, ceiling] = [floor, ceiling].map(|spelt| {
            spelt.map_or((Reading::Unlimited, false), |(_, text)| {
                parse_limit(&text, 1.0, LimitDatum::Ground)
            })
        });
        let assumption = "a floor or ceiling with no unit is taken as metres, and one with no datum as above the ground";
        Self {
            floor: floor.0,
            ceiling: ceiling.0,
            assumption: (floor.1 || ceiling.1).then_some(assumption),
        }
    }

    /// The layer, and whether some of it made no sense and was left open.
    pub fn layer(self) -> (Layer, bool) {
        let limit = |reading| match reading {
            Reading::Limit(limit) => Some(limit),
            _ => None,
        };
        let floor = limit(self.floor).filter(|it| it.height_m > 0.0);
        let ceiling = limit(self.ceiling);
        let is_inside_out = ceiling.is_some_and(|top| {
            top.height_m <= floor.filter(|it| it.datum == top.datum).map_or(0.0, |it| it.height_m)
        });
        if is_inside_out {
            return (Layer::default(), true);
        }
        (Layer { floor, ceiling }, [self.floor, self.ceiling].contains(&Reading::Unreadable))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(text: &str) -> String {
        match parse_limit(text, FOOT_M, LimitDatum::SeaLevel).0 {
            Reading::Limit(limit) => limit.to_string(),
            other => format!("{other:?}"),
        }
    }

    #[test]
    fn a_limit_is_read_in_any_spelling_or_not_at_all() {
        let spellings: [(&[&str], &str); 7] = [
            (
                &[
                    "1000",
                    "1,000ft MSL",
                    "1000F AMSL",
                    "304.8 m above mean sea level",
                    "1000ft (Mo-Fr)",
                ],
                "304.8 m above sea level",
            ),
            (&["400' AGL", "400ftAGL", "400 GND", "121,92M sfc"], "121.9 m above the ground"),
            (&["GND", "SFC", "Surface"], "0 m above the ground"),
            (&["FL65", "fl 065", "6500 ft STD"], "FL65"),
            (&["184 m WGS84", "184m wgs-84"], "184 m above the ellipsoid"),
            (&["UNL", "Unlimited", "99999 m"], "Unlimited"),
            (&["Ask on 122.8", "FL", "", "-9998", "1,000 m", "500 or 900", "3 km"], "Unreadable"),
        ];
        for (texts, expected) in spellings {
            texts.iter().for_each(|text| assert_eq!(shown(text), expected, "{text}"));
        }
    }
}

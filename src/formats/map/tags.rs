//! What OpenStreetMap's tags mean to us.

use crate::formats::text::parse_number;

const LEVEL_HEIGHT_M: f64 = 3.5;
const MAX_CREDIBLE_HEIGHT_M: f64 = 1000.0;
const DRIVABLE: [&str; 10] = [
    "motorway",
    "trunk",
    "primary",
    "secondary",
    "tertiary",
    "unclassified",
    "residential",
    "service",
    "living_street",
    "road",
];

/// What the tags say of a building, or of a part of one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Structure {
    pub height_m: Option<f64>,
    pub is_part: bool,
}

/// What the tags say of a drivable road.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RoadKind {
    pub one_way: bool,
    /// Whether it is in a tunnel or under a building.
    pub covered: bool,
}

/// An element's tags: only the keys that we use, with their values in lower case.
#[derive(Clone, Debug, Default)]
pub(super) struct Tags(Vec<(&'static str, String)>);

impl<K: AsRef<str>, V: AsRef<str>> FromIterator<(K, V)> for Tags {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut tags = Self::default();
        pairs.into_iter().for_each(|(key, value)| tags.insert(key.as_ref(), value.as_ref()));
        tags
    }
}

impl Tags {
    pub const KEYS: [&str; 12] = [
        "building",
        "building:part",
        "building:levels",
        "roof:levels",
        "height",
        "location",
        "type",
        "highway",
        "oneway",
        "junction",
        "tunnel",
        "covered",
    ];

    pub fn insert(&mut self, key: &str, value: &str) {
        if let Some(key) = Self::KEYS.iter().find(|known| known.eq_ignore_ascii_case(key.trim())) {
            self.0.push((key, value.trim().to_lowercase()));
        }
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|(known, _)| *known == key).map(|(_, value)| value.as_str())
    }

    fn is_set(&self, key: &str) -> bool {
        self.get(key).is_some_and(|value| !["no", "false", "0", ""].contains(&value))
    }

    pub fn structure(&self) -> Option<Structure> {
        let stands = self.is_set("building") || self.is_set("building:part");
        (stands && self.get("location") != Some("underground"))
            .then(|| Structure { height_m: self.height_m(), is_part: !self.is_set("building") })
    }

    fn height_m(&self) -> Option<f64> {
        // Of several values, as in "3;5", the largest is the safe one.
        let largest = |key, parse: fn(&str) -> Option<f64>| {
            self.get(key)?.split(';').filter_map(parse).reduce(f64::max)
        };
        let levels = largest("building:levels", parse_number).filter(|levels| *levels > 0.0);
        let roof_levels = largest("roof:levels", parse_number).unwrap_or(0.0).max(0.0);
        let heights_m = [
            largest("height", parse_length_m),
            levels.map(|levels| (levels + roof_levels) * LEVEL_HEIGHT_M),
        ];
        heights_m
            .into_iter()
            .flatten()
            .find(|height_m| *height_m > 0.0 && *height_m < MAX_CREDIBLE_HEIGHT_M)
    }

    pub fn road(&self) -> Option<RoadKind> {
        let class = self.get("highway")?;
        let implies_one_way =
            class == "motorway" || matches!(self.get("junction"), Some("roundabout" | "circular"));
        let one_way = match self.get("oneway") {
            Some("yes" | "true" | "1" | "-1" | "reverse") => true,
            Some(_) => false,
            None => implies_one_way,
        };
        DRIVABLE
            .contains(&class.trim_end_matches("_link"))
            .then(|| RoadKind { one_way, covered: self.is_set("tunnel") || self.is_set("covered") })
    }

    pub fn runs_backward(&self) -> bool {
        matches!(self.get("oneway"), Some("-1" | "reverse"))
    }
}

/// Metres, unless it says feet: `12.5`, `12,5 m`, `40 ft` or `40'6"`.
fn parse_length_m(text: &str) -> Option<f64> {
    const FOOT_M: f64 = 0.3048;
    if let Some((feet, inches)) = text.split_once('\'') {
        let inches = parse_number(inches.trim_end_matches('"')).unwrap_or(0.0);
        return Some((parse_number(feet)? + inches / 12.0) * FOOT_M);
    }
    let number = text.trim_end_matches(|letter: char| letter.is_alphabetic());
    match &text[number.len()..] {
        "" | "m" | "meter" | "meters" | "metre" | "metres" => parse_number(number),
        "ft" | "feet" | "foot" => Some(parse_number(number)? * FOOT_M),
        _ => None,
    }
}

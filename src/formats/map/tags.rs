//! What OpenStreetMap's tags mean to us.

use super::structures::{self, Dimensions, Kind};
use crate::formats::text::parse_number;
use crate::formats::units::{FOOT_M, parse_length_m};

const LEVEL_HEIGHT_M: f64 = 3.5;
const MAX_CREDIBLE_HEIGHT_M: f64 = 1000.0;
/// A thing of no known kind is an obstacle from this height up.
const MIN_TALL_M: f64 = 10.0;
/// The rotor's diameter on a tall turbine, as a share of the height to its tip, is less than this.
const ROTOR_SHARE: f64 = 0.9;
/// Stays are anchored within this share of a mast's height from its foot.
const STAY_SHARE: f64 = 0.7;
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

/// The keys that we use.
const KEYS: [&str; 38] = [
    "building",
    "building:part",
    "building:levels",
    "roof:levels",
    "roof:height",
    "height",
    "height_ft",
    "est_height",
    "height:hub",
    "rotor:diameter",
    "location",
    "type",
    "highway",
    "oneway",
    "junction",
    "tunnel",
    "covered",
    "man_made",
    "tower:type",
    "tower:construction",
    "power",
    "line",
    "generator:source",
    "generator:method",
    "aerialway",
    "bridge:support",
    "attraction",
    "amenity",
    "leisure",
    "landuse",
    "natural",
    "waterway",
    "railway",
    "aeroway",
    "boundary",
    "place",
    "barrier",
    "route",
];
/// What other makers of maps call some of them.
const ALIASES: [(&str, &str); 10] = [
    ("num_floors", "building:levels"),
    ("floors", "building:levels"),
    ("levels", "building:levels"),
    ("storeys", "building:levels"),
    ("building:height", "height"),
    ("render_height", "height"),
    ("height_m", "height"),
    ("measuredheight", "height"),
    ("hub:height", "height:hub"),
    ("diameter:rotor", "rotor:diameter"),
];
/// With one of these, a shape is some other feature, and was not drawn as a building or a road.
const OTHER_FEATURES: [&str; 13] = [
    "leisure",
    "landuse",
    "natural",
    "waterway",
    "railway",
    "aeroway",
    "boundary",
    "place",
    "barrier",
    "route",
    "highway",
    "power",
    "aerialway",
];

/// What the tags say of a building, or of a part of one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct BuildingKind {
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
    /// A key is known in any letter case, and with the `_` that GDAL writes for a `:`.
    pub fn insert(&mut self, key: &str, value: &str) {
        let letters = |key: &'_ str| {
            key.trim()
                .bytes()
                .map(|it| if it == b':' { b'_' } else { it.to_ascii_lowercase() })
                .collect::<Vec<_>>()
        };
        let spelt = letters(key);
        let mut known = KEYS.into_iter().zip(KEYS).chain(ALIASES);
        let found = known.find(|(name, _)| name.len() == spelt.len() && letters(name) == spelt);
        if let Some((_, key)) = found.filter(|_| !value.trim().is_empty()) {
            self.0.push((key, value.trim().to_lowercase()));
        }
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|(known, _)| *known == key).map(|(_, value)| value.as_str())
    }

    fn is_set(&self, key: &str) -> bool {
        self.get(key).is_some_and(|value| !["no", "false", "0", ""].contains(&value))
    }

    fn is_above_ground(&self) -> bool {
        !matches!(self.get("location"), Some("underground" | "underwater"))
    }

    pub fn building(&self) -> Option<BuildingKind> {
        let stands = self.is_set("building") || self.is_set("building:part");
        (stands && self.is_above_ground())
            .then(|| BuildingKind { height_m: self.height_m(), is_part: !self.is_set("building") })
    }

    /// Whether it is said to be a park, a river, a car park or the like.
    pub fn is_another_feature(&self) -> bool {
        OTHER_FEATURES.iter().any(|key| self.is_set(key)) || self.get("amenity") == Some("parking")
    }

    /// Of several values, as in "3;5" or "10-12", the largest is the safe one.
    fn largest(&self, key: &str, parse: impl Fn(&str) -> Option<f64>) -> Option<f64> {
        let text = self.get(key)?.trim_start_matches(['~', '>', '<', '≈']);
        let values = text.split(';').map(|it| {
            it.trim().split_once('-').filter(|it| !it.0.is_empty()).map_or(it, |it| it.1)
        });
        values
            .filter_map(parse)
            .filter(|it| *it > 0.0 && *it < MAX_CREDIBLE_HEIGHT_M)
            .reduce(f64::max)
    }

    fn length_m(&self, key: &str) -> Option<f64> {
        // Nothing is thousands of metres tall, so a comma in metres is a decimal one.
        self.largest(key, |it| {
            parse_length_m(it, 1.0).or_else(|| parse_length_m(&it.replace(',', "."), 1.0))
        })
    }

    fn stated_height_m(&self) -> Option<f64> {
        let in_feet = || self.largest("height_ft", |it| parse_length_m(it, FOOT_M));
        self.length_m("height").or_else(in_feet).or_else(|| self.length_m("est_height"))
    }

    pub fn height_m(&self) -> Option<f64> {
        self.stated_height_m().or_else(|| {
            let levels = self.largest("building:levels", parse_number)?;
            let roof_m = self.largest("roof:levels", parse_number).map(|it| it * LEVEL_HEIGHT_M);
            let height_m =
                levels * LEVEL_HEIGHT_M + roof_m.or(self.length_m("roof:height")).unwrap_or(0.0);
            (height_m < MAX_CREDIBLE_HEIGHT_M).then_some(height_m)
        })
    }

    /// The tall structure that the tags describe, whether or not it is a building too.
    pub fn structure(&self) -> Option<Dimensions> {
        if self.0.is_empty() || !self.is_above_ground() {
            return None;
        }
        let mut height_m = self.stated_height_m();
        // On these, a height is most often an elevation, a fall or a clearance.
        let is_terrain =
            ["highway", "waterway", "place", "boundary"].iter().any(|key| self.is_set(key))
                || matches!(
                    self.get("natural"),
                    Some("peak" | "hill" | "volcano" | "saddle" | "cliff" | "ridge")
                );
        let is_tall = height_m >= Some(MIN_TALL_M) && !is_terrain;
        let kind = self.kind().or(is_tall.then_some(&structures::OTHER))?;
        let mut reach_m = kind.reach_m;
        if *kind == structures::WIND_TURBINE {
            let hub_m = self.length_m("height:hub");
            let by_height_m = height_m.map(|tip_m| ROTOR_SHARE * tip_m / 2.0);
            let by_hub_m = hub_m.map(|hub_m| {
                height_m.filter(|it| *it > hub_m).map_or(ROTOR_SHARE * hub_m, |it| it - hub_m)
            });
            reach_m = self
                .length_m("rotor:diameter")
                .map(|it| it / 2.0)
                .or(by_hub_m)
                .or(by_height_m)
                .unwrap_or(reach_m);
            // A height that leaves the rotor no room to turn is the hub's.
            let hub_m = hub_m.or(height_m.filter(|it| *it <= 2.0 * reach_m));
            height_m = height_m.into_iter().chain(hub_m.map(|it| it + reach_m)).reduce(f64::max);
        } else if *kind == structures::GUYED_MAST {
            reach_m = height_m.map_or(reach_m, |it| STAY_SHARE * it);
        }
        Some(Dimensions { kind, height_m, reach_m })
    }

    fn kind(&self) -> Option<&'static Kind> {
        use structures::*;
        let value = |key| self.get(key).unwrap_or_default();
        let is_wind = value("generator:source").contains("wind")
            || value("generator:method") == "wind_turbine";
        let by_power = match value("power") {
            "generator" | "" if is_wind => Some(&WIND_TURBINE),
            "tower" | "portal" => Some(&PYLON),
            "pole" | "catenary_mast" => Some(&POLE),
            "minor_line" => Some(&MINOR_LINE),
            "line" if matches!(value("line"), "bay" | "busbar") => Some(&MINOR_LINE),
            "line" => Some(&POWER_LINE),
            "cable" if value("location") == "overhead" => Some(&MINOR_LINE),
            _ => None,
        };
        let by_aerialway = match value("aerialway") {
            "" | "no" | "station" | "magic_carpet" => None,
            "pylon" => Some(&PYLON),
            "chair_lift" | "drag_lift" | "t-bar" | "j-bar" | "platter" | "rope_tow" => {
                Some(&SKI_LIFT)
            }
            _ => Some(&CABLE_CAR),
        };
        let by_make = |made: &str| match (made, value("tower:type")) {
            ("mast" | "tower", _) if value("tower:construction").starts_with("guyed") => {
                Some(&GUYED_MAST)
            }
            ("mast" | "tower", "lighting" | "siren") | ("flagpole", _) => Some(&FLOODLIGHT),
            ("tower", "cooling") | ("cooling_tower", _) => Some(&COOLING_TOWER),
            ("mast" | "antenna", _) => Some(&MAST),
            ("tower" | "lighthouse" | "bell_tower" | "minaret" | "windmill" | "big_wheel", _) => {
                Some(&TOWER)
            }
            ("communications_tower", _) => Some(&BROADCAST_TOWER),
            ("chimney" | "flare", _) => Some(&CHIMNEY),
            ("crane", _) => Some(&CRANE),
            ("wind_turbine", _) => Some(&WIND_TURBINE),
            ("water_tower" | "silo" | "storage_tank" | "gasometer", _) => Some(&TANK),
            ("utility_pole", _) => Some(&POLE),
            _ => None,
        };
        let by_make =
            ["man_made", "building", "attraction"].into_iter().find_map(|key| by_make(value(key)));
        by_power
            .or(by_aerialway)
            .or(by_make)
            .or((value("bridge:support") == "pylon").then_some(&BRIDGE_PYLON))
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

//! The scenarios of `config/`, carried in the binary.

use std::path::Path;

use crate::formats::InputError;

macro_rules! scenarios {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../../config/", $name, ".yaml")))),*]
    };
}

pub(super) const ALL: &[(&str, &str)] = scenarios![
    "track",
    "track_pair",
    "track_dead_end",
    "search",
    "search_pair",
    "search_paper",
    "patrol",
    "patrol_1_basic",
    "patrol_2_more_aircraft",
    "patrol_3_one_each",
    "patrol_4_many_zones",
    "patrol_5_urgent_site",
    "patrol_6_moving_sites",
    "patrol_7_aircraft_lost",
    "patrol_8_new_sites",
    "inspect",
    "transit",
    "px4_plane",
    "px4_planes",
    "px4_quad"
];

pub(super) fn find(name: &Path) -> Option<&'static str> {
    ALL.iter().find(|(known, _)| Path::new(known) == name).map(|(_, text)| *text)
}

pub(super) fn neither_file_nor_name(name: &Path) -> InputError {
    let names: Vec<_> = ALL.iter().map(|(name, _)| *name).collect();
    let remedy = format!("give the path of a scenario file, or one of: {}", names.join(", "));
    InputError::new("there is no such file or built-in scenario", remedy).in_file(name)
}

//! The scenarios of `config/`, carried in the binary.

use std::path::Path;

use crate::error::InputError;
use crate::missions::{MissionKind, built_in_scenarios};

/// For the aircraft of other simulators.
const PRESETS: &[(&str, &str)] =
    built_in_scenarios!["gazebo_plane", "gazebo_quad", "px4_plane", "px4_planes", "px4_quad"];

/// Each built-in scenario's name and text.
pub(super) fn all() -> impl Iterator<Item = (&'static str, &'static str)> {
    let of_missions = MissionKind::all().flat_map(|kind| kind.registration().scenarios);
    of_missions.chain(PRESETS).copied()
}

pub(super) fn find(name: &Path) -> Option<&'static str> {
    all().find(|(known, _)| Path::new(known) == name).map(|(_, text)| text)
}

pub(super) fn neither_file_nor_name(name: &Path) -> InputError {
    let names: Vec<_> = all().map(|(name, _)| name).collect();
    let remedy = format!("give the path of a scenario file, or one of: {}", names.join(", "));
    InputError::new("there is no such file or built-in scenario", remedy).in_file(name)
}

//! Tells what a file is by what it holds, since names are often wrong.

use std::io::Read;
use std::path::Path;

use super::map;
use super::recording::{Storage, has_a_recordings_ending};
use super::text::decode;
use crate::error::InputError;

/// The kinds of file that `goshawk check` accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileKind {
    Scenario,
    Map,
    Fence,
    Trace,
    GpsGrid,
    Recording,
}

impl FileKind {
    /// Detects a file's kind. A name that is no file may be that of a built-in scenario.
    pub fn of(path: &Path) -> Result<Self, InputError> {
        if !path.exists() {
            return Ok(Self::Scenario);
        }
        let is_named =
            has_a_recordings_ending(path) || path.extension().is_some_and(|it| it == "bag");
        if is_named
            || path.is_dir()
            || path.ends_with("metadata.yaml")
            || Storage::of(path).is_some()
        {
            return Ok(Self::Recording);
        }
        let unreadable = |cause| InputError::unreadable(path, &cause);
        if map::is_pbf(path).map_err(unreadable)? {
            return Ok(Self::Map);
        }
        let mut start = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(1 << 20).read_to_end(&mut start))
            .map_err(unreadable)?;
        let text = decode(&start).to_lowercase();
        let has = |words: &[&str]| words.iter().any(|word| text.contains(word));
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        Ok(match (text.trim_start().chars().next(), extension.as_str()) {
            (_, "yaml" | "yml") => Self::Scenario,
            (Some('<'), _) if has(&["<gpx"]) => Self::Trace,
            (Some('<'), _) if has(&["<kml", ":kml"]) => Self::Fence,
            (Some('<'), _) | (_, "osm" | "pbf") => Self::Map,
            (Some('{'), _) if has(&["\"filetype\""]) => Self::Fence,
            (Some('{'), _) if has(&["linestring\"", "\"building\"", "\"highway\""]) => Self::Map,
            (Some('{'), _) if has(&["\"coordinates\""]) => Self::Fence,
            (_, "plan" | "kml" | "geojson") => Self::Fence,
            (_, "csv" | "tsv" | "gpx") => Self::Trace,
            _ if has(&["ncols"]) => Self::GpsGrid,
            _ if has(&["vehicles", "mission"]) => Self::Scenario,
            _ => {
                let remedy = "give a scenario, a map, a fence, a trace, a GPS grid, a bag or a log";
                return Err(InputError::new("is not a kind of file that Goshawk reads", remedy)
                    .in_file(path));
            }
        })
    }
}

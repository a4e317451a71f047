//! `goshawk init`.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::json;

use super::CommandResult;
use crate::error::InputError;
use crate::formats::scenario::starter;
use crate::formats::{make_folder, write_text};
use crate::missions::MissionKind;

// The arguments of `goshawk init`.
#[derive(clap::Args)]
pub(super) struct Arguments {
    #[arg(ignore_case = true, value_parser = missions())]
    mission: MissionKind,
    /// OpenStreetMap XML or PBF, or GeoJSON
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// A QGroundControl plan, GeoJSON or KML
    #[arg(long, value_name = "FILE")]
    fence: Option<PathBuf>,
    /// Where to write it [default: MISSION.yaml]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

fn missions() -> impl TypedValueParser<Value = MissionKind> {
    PossibleValuesParser::new(MissionKind::all().map(MissionKind::name).collect::<Vec<_>>())
        .try_map(|name| MissionKind::named(&name).ok_or("there is no such mission"))
}

pub(super) fn execute(arguments: &Arguments) -> Result<CommandResult, InputError> {
    let Arguments { mission, map, fence, out } = arguments;
    let path = out.clone().unwrap_or_else(|| format!("{}.yaml", mission.name()).into());
    if path.metadata().is_ok_and(|file| file.len() > 0) {
        return Err(
            InputError::new("is already there", "name another file with --out").in_file(&path)
        );
    }
    let folder = path.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
    make_folder(folder)?;
    let named =
        |file: &Option<PathBuf>| file.as_deref().map(|it| seen_from(folder, it)).transpose();
    let (map, fence) = (named(map)?, named(fence)?);

    let text = starter(*mission, [map.as_deref(), fence.as_deref()], &path)?;
    write_text(&path, &text)?;
    tracing::info!("wrote {0}; fly it with `goshawk run {0} --out flight`", path.display());
    Ok(CommandResult::new(&json!({"file": path.to_string_lossy(), "mission": mission}), true)
        .with_text(text))
}

/// Relative if the file is within the folder, so that the two can be moved together.
fn seen_from(folder: &Path, file: &Path) -> Result<PathBuf, InputError> {
    let whole =
        |path: &Path| path.canonicalize().map_err(|cause| InputError::unreadable(path, &cause));
    let (folder, file) = (whole(folder)?, whole(file)?);
    Ok(file.strip_prefix(folder).unwrap_or(&file).to_owned())
}

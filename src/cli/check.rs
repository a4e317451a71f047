//! `goshawk check`.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::{CommandResult, Overrides};
use crate::error::InputError;
use crate::formats::recording::Storage;
use crate::formats::scenario::Scenario;
use crate::formats::{FileKind, ascii_grid, fence, map, trace};
use crate::geometry::{Grid, LatLon, LocalFrame};
use crate::replay::{InputRole, Survey, TopicMapping};
use crate::runtime::Member;

// The arguments of `goshawk check`.
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A scenario, map, fence, trace, GPS grid, bag or log
    file: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
}

pub(super) fn execute(
    Arguments { file, overrides }: &Arguments,
) -> Result<CommandResult, InputError> {
    let result = match FileKind::of(file)? {
        FileKind::Scenario => check_scenario(file, &overrides.set),
        FileKind::Map => check_map(file),
        FileKind::Fence => check_fence(file),
        FileKind::Trace => check_trace(file),
        FileKind::GpsGrid => check_gps_grid(file),
        FileKind::Recording => check_recording(file),
    }?;
    Ok(CommandResult::new(&result, true))
}

/// Formats a place as text, so that no digit is rounded away.
fn place(place: LatLon) -> String {
    format!("{:.6}, {:.6}", place.lat_deg, place.lon_deg)
}

fn check_scenario(file: &Path, overrides: &[String]) -> Result<Value, InputError> {
    let scenario = Scenario::open(file, overrides)?;
    let truth = scenario.truth()?;
    let first = &scenario.setups[0];
    let refuge = |member: &Member| {
        Some(format!("{} climbs to {} m if it loses its link", member.name, member.refuge_m?))
    };
    let refuges = first.fleet.iter().filter_map(refuge);
    Ok(json!({
        "kind": "scenario",
        "mission": first.missions.initial.kind,
        "origin": place(first.datum.frame.origin),
        "duration_s": truth.duration_s,
        "vehicles": scenario.setups.iter().map(|setup| &setup.platform.name).collect::<Vec<_>>(),
        "obstacles": first.platform.world.obstacles().count(),
        "targets": truth.targets.len(),
        "threats": truth.threats.len(),
        "warnings": Vec::from_iter(truth.warnings.into_iter().chain(refuges)),
    }))
}

fn check_map(file: &Path) -> Result<Value, InputError> {
    let map = map::read(file)?;
    Ok(json!({
        "kind": "map",
        "roads": map.road_count,
        "buildings": map.building_count(),
        "buildings_without_height": map.buildings_without_height(),
        "tallest_m": map.tallest_m(),
        "centre": map.centre().map(place),
        "warnings": map.warnings,
    }))
}

fn check_fence(file: &Path) -> Result<Value, InputError> {
    let fence = fence::read(file)?;
    let (inclusions, exclusions) = fence.counts();
    Ok(json!({
        "kind": "fence",
        "inclusions": inclusions,
        "exclusions": exclusions,
        "centre": fence.centre().map(place),
        "warnings": fence.warnings(),
    }))
}

fn check_trace(file: &Path) -> Result<Value, InputError> {
    let trace = trace::read(file)?;
    let legs_m =
        trace.fixes.windows(2).map(|pair| LocalFrame::at(pair[0].1).to_map(pair[1].1).norm());
    Ok(json!({
        "kind": "trace",
        "fixes": trace.fixes.len(),
        "duration_s": trace.fixes.last().map(|(time_s, _)| time_s),
        "length_m": legs_m.sum::<f64>().round(),
        "start": place(trace.fixes[0].1),
        "warnings": trace.warnings,
    }))
}

fn check_gps_grid(file: &Path) -> Result<Value, InputError> {
    let Grid { columns, rows, spacing_m, .. } = ascii_grid::read(file)?;
    Ok(json!({"kind": "gps_grid", "columns": columns, "rows": rows, "spacing_m": spacing_m}))
}

fn check_recording(file: &Path) -> Result<Value, InputError> {
    let survey = Survey::of(file)?;
    let sources = TopicMapping::choose(&survey, &[]).unwrap_or_else(|error| {
        // A fleet's own recording says whose topics are whose.
        let ambiguity =
            survey.manifest.is_none().then(|| format!("{}: {}", error.problem, error.remedy));
        TopicMapping { chosen: Vec::new(), warnings: ambiguity.into_iter().collect() }
    });
    let topics = survey.topics.iter().map(|(name, facts)| {
        let input = sources.chosen.iter().find(|(_, topic)| topic == name).map(|(role, _)| role.name());
        json!({"name": name, "type": facts.message_type, "messages": facts.messages, "input": input})
    });
    let storage = survey.recording.files[0].1;
    Ok(json!({
        "kind": if storage == Storage::Ulog { "ulog" } else { "bag" },
        "storage": storage.name(),
        "made_by": survey.manifest.as_ref().map(|manifest| &manifest.made_by),
        "duration_s": survey.duration_s,
        "messages": survey.topics.values().map(|facts| facts.messages).sum::<u64>(),
        "gps_fixes": sources.topic(InputRole::FIX).map(|topic| survey.count(topic)),
        "imu_samples": sources.topic(InputRole::IMU).map(|topic| survey.count(topic)),
        "topics": topics.collect::<Vec<_>>(),
        "warnings": ([&survey.warnings[..], &sources.warnings].concat()),
    }))
}

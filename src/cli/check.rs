//! `goshawk check`.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::{CommandResult, Overrides};
use crate::error::InputError;
use crate::formats::fence::{Area, Purpose, Role};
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
    /// Read the file as this key of a scenario would [default: by what it holds]
    #[arg(long = "as", value_name = "KEY")]
    key: Option<Key>,
    #[command(flatten)]
    overrides: Overrides,
}

// The keys that may name the same GeoJSON file.
#[derive(Clone, Copy, clap::ValueEnum)]
#[value(rename_all = "snake_case")]
enum Key {
    Map,
    Fence,
    NoFly,
}

pub(super) fn execute(
    Arguments { file, key, overrides }: &Arguments,
) -> Result<CommandResult, InputError> {
    let (kind, purpose) = match key {
        None => (FileKind::of(file)?, Purpose::Fence),
        Some(Key::Map) => (FileKind::Map, Purpose::Fence),
        Some(Key::Fence) => (FileKind::Fence, Purpose::Fence),
        Some(Key::NoFly) => (FileKind::Fence, Purpose::NoFly),
    };
    let result = match kind {
        FileKind::Scenario => check_scenario(file, &overrides.set),
        FileKind::Map => check_map(file),
        FileKind::Fence => check_fence(file, purpose),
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
    let census = map.census();
    let row = |it: &map::Census| {
        let assumed_m = (it.without_height > 0).then_some(it.kind.assumed_height_m);
        json!({"kind": it.kind.name, "count": it.count, "without_height": it.without_height, "assumed_height_m": assumed_m})
    };
    Ok(json!({
        "kind": "map",
        "roads": map.road_count,
        "buildings": map.building_count(),
        "buildings_without_height": map.buildings_without_height(),
        "tallest_m": map.tallest_m(),
        "centre": map.centre().map(place),
        "structures": census.iter().map(|it| it.count).sum::<usize>(),
        "structures_by_kind": Vec::from_iter(census.iter().map(row)),
        "warnings": map.warnings,
    }))
}

fn check_fence(file: &Path, purpose: Purpose) -> Result<Value, InputError> {
    let fence = fence::read(file, purpose)?;
    let row = |area: &Area| {
        let limits = Vec::from_iter(area.layers().iter().map(ToString::to_string));
        json!({"name": area.name, "role": area.role().name(), "limits": limits.join("; "), "reason": area.reason()})
    };
    Ok(json!({
        "kind": "fence",
        "inclusions": fence.count(Role::Inclusion),
        "exclusions": fence.count(Role::Exclusion),
        "centre": fence.centre().map(place),
        "areas": Vec::from_iter(fence.areas.iter().map(row)),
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

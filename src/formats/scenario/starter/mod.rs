//! A first scenario for a mission, fitted to the user's own map and fence.

mod ground;

use std::path::Path;

use super::{Scenario, built_in};
use crate::error::InputError;
use crate::geometry::{LatLon, Vec2, angle_of, compass_from_heading};
use crate::missions::{MissionKind, StarterSite};
use ground::StarterArea;

const PREFACE: &str = "\
# A Goshawk scenario. `goshawk check FILE` checks it, and `goshawk run FILE --out flight` flies it in the
# simulator. For help in an editor, run `goshawk schema > goshawk.schema.json` and point the editor at that.
";

/// The text of a first scenario. The map and the fence are named as the scenario, at `path`, will
/// name them.
pub(crate) fn starter(
    mission: MissionKind,
    [map, fence]: [Option<&Path>; 2],
    path: &Path,
) -> Result<String, InputError> {
    if let (None, None, Some(text)) = (map, fence, built_in::find(mission.name().as_ref())) {
        return Ok(format!("{PREFACE}\n{text}"));
    }
    // A fault is in the user's map or fence, not on a line of a file that they have never seen.
    let unwritten = |error: InputError| match error.file == Some(path.display().to_string()) {
        true => InputError { file: None, line: None, ..error },
        false => error,
    };
    let quoted = |file: &Path| serde_json::json!(file.to_string_lossy());
    let mut site = String::new();
    if let Some(map) = map {
        site += &format!("map: {}\n", quoted(map));
    }
    if let Some(fence) = fence {
        site += &format!("fence: {}\n", quoted(fence));
    }
    let starter = &mission.registration().starter;
    site += starter.clearances;
    let ground = StarterArea::survey(mission, &site, path).map_err(unwritten)?;
    if map.is_none() {
        site += starter.stand_in_map;
    }
    let [_, places_m @ ..] = ground.places_m;
    let places = StarterSite {
        places: places_m.map(spelt),
        is_for_a_fixed_wing: ground.suits_a_fixed_wing,
        has_roads: ground.has_roads,
    };
    let LatLon { lat_deg, lon_deg } = ground.origin;
    let text = format!(
        "{PREFACE}version: 1
duration_s: 240

# Positions are [east, north] in metres from here, or {{lat, lon}}.
origin: {{lat: {lat_deg:.7}, lon: {lon_deg:.7}}}
{site}
{}
{}",
        vehicle(&ground),
        (starter.write)(&places)
    );
    Scenario::parse(&text, path, &[]).and_then(|scenario| scenario.truth()).map_err(unwritten)?;
    Ok(text)
}

fn spelt(at_m: Vec2) -> String {
    format!("[{}, {}]", at_m.x.round() as i64, at_m.y.round() as i64)
}

fn vehicle(ground: &StarterArea) -> String {
    let [start_m, next_m, ..] = ground.places_m;
    let (kind, limits) = if ground.suits_a_fixed_wing {
        ("fixed_wing", "min_speed_mps: 12\n    max_speed_mps: 25\n    max_bank_deg: 35")
    } else {
        ("multicopter", "max_speed_mps: 15")
    };
    format!(
        "vehicles:
  - name: uav1
    kind: {kind}
    position: {}  # where the simulator starts it
    heading_deg: {:.0}
    altitude_m: {}  # above the origin
    # Keep these inside the autopilot's own limits.
    {limits}
",
        spelt(start_m),
        compass_from_heading(angle_of(next_m - start_m)),
        ground.altitude_m
    )
}

//! A first scenario for a mission, fitted to the user's own map and fence.

mod ground;

use std::path::Path;

use super::{Scenario, built_in};
use crate::autonomy::MissionKind;
use crate::formats::InputError;
use crate::geometry::{LatLon, Vec2, angle_of, compass_from_heading};
use ground::Ground;

const PREFACE: &str = "\
# A Goshawk scenario. `goshawk check FILE` checks it, and `goshawk run FILE --out flight` flies it in the
# simulator. For help in an editor, run `goshawk schema > goshawk.schema.json` and point the editor at that.
";

/// The files are named as the scenario, at `path`, will name them.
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
    if mission == MissionKind::Transit {
        site += "safety: {clearance_m: 2, vertical_clearance_m: 3}  # for a small aircraft in a street\n";
    }
    let ground = Ground::survey(mission, &site, path).map_err(unwritten)?;
    if mission == MissionKind::Search && map.is_none() {
        site += "map: {generate: dense}  # a search needs roads: give a map of the real ones\n";
    }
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
        work(mission, &ground)
    );
    Scenario::parse(&text, path, &[]).and_then(|scenario| scenario.truth()).map_err(unwritten)?;
    Ok(text)
}

fn spelt(at_m: Vec2) -> String {
    format!("[{}, {}]", at_m.x.round() as i64, at_m.y.round() as i64)
}

fn vehicle(ground: &Ground) -> String {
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

fn work(mission: MissionKind, ground: &Ground) -> String {
    let [_, first, second, third, fourth] = ground.places_m.map(spelt);
    let targets = |motion: &str| {
        format!(
            "# Only the simulator knows of this. In flight, the camera's detections take its place.\ntargets:\n  - {{{motion}}}\n"
        )
    };
    match mission {
        MissionKind::Track => {
            let way = format!("waypoints: [{first}, {second}, {third}], speed_mps: 4");
            format!(
                "{}
mission:
  kind: track
  stand_off_m: 0  # the least distance to keep from the target
  # cues: [{fourth}]  # where to look first; the simulator gives a cue by itself
",
                targets(&format!(
                    "position: {fourth}, {}",
                    if ground.has_roads { "road: random" } else { &way }
                ))
            )
        }
        MissionKind::Search => format!(
            "camera: {{range_m: 300}}  # how far off the detector finds a vehicle

{}
mission:
  kind: search
  # last_known: {first}  # if there is a report of where it was...
  # last_known_age_s: 60  # ...and of how long ago
",
            targets("road: random")
        ),
        MissionKind::Patrol => {
            let radius_m = if ground.suits_a_fixed_wing { 50 } else { 10 };
            format!(
                "mission:
  kind: patrol
  sites:  # a visit's worth is `value`, and it falls to 1/e in `time_constant_s`
    - {{position: {first}, radius_m: {radius_m}, value: 2, time_constant_s: 100}}
    - {{position: {second}, radius_m: {radius_m}}}
    - {{position: {third}, radius_m: {radius_m}}}
    - {{position: {fourth}, radius_m: {radius_m}}}
"
            )
        }
        MissionKind::Inspect => format!(
            "camera: {{range_m: 200}}

mission:
  kind: inspect
  cue_error_m: 10  # how well the agents' positions are known
  agents:  # the simulator moves each from about here
    - {{name: herd, role: target, position: {first}, top_speed_mps: 1, reward: 50}}
    - {{name: dog, role: danger, position: {fourth}, top_speed_mps: 1, cost_per_s: 4, radius_m: 30}}
  finish_areas:  # it ends by hovering over one of these
    - {{name: pad, center: {second}, size_m: [20, 20], reward: 30}}
"
        ),
        MissionKind::Transit => format!(
            "mission:
  kind: transit
  goal: {first}
  altitude_band_m: {{low: 15, high: 60}}
  accepted_risk: 0.005  # of a collision; set `navigation` to your sensors, or this means little
  # landmarks: [{{name: fountain, position: {fourth}}}]  # marks that the camera can navigate by
"
        ),
    }
}

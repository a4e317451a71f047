//! From the scenario's keys to a transit, refusing a goal that cannot be flown to.

use std::sync::{Arc, OnceLock};

use super::planner::TransitProblem;
use super::settings::{Band, LandmarkSpec, Settings};
use crate::error::InputError;
use crate::estimate::settled;
use crate::geometry::{Bounds, Vec3};
use crate::guard::BufferRule;
use crate::missions::{Context, Platform};
use crate::model::Label;
use crate::world::city::{City, Landmark};
use crate::world::{ALTITUDE_ERROR_M, HeightBand, Position, World};

/// Routes may go this far outside everything that the scenario names.
const BORDER_M: f64 = 60.0;

pub(super) fn transit(
    goal: Position,
    Settings { mission, navigation, .. }: &Settings,
    context: &mut Context,
) -> Result<TransitProblem, InputError> {
    let Platform { world, airspace, .. } = &context.require_lone_multicopter("a transit")?.clone();
    let start_m = airspace.altitude_m;
    let goal_m = goal
        .on_map(context.frame, "mission.goal")?
        .push(mission.goal_altitude_m.unwrap_or(start_m));
    let Band { low, high } = mission
        .altitude_band_m
        .unwrap_or(Band { low: start_m.min(goal_m.z), high: start_m.max(goal_m.z) });
    if let Some(outside_m) = [start_m, goal_m.z].into_iter().find(|it| !(low..=high).contains(it)) {
        let problem =
            format!("is from {low} to {high} m, and the flight starts or ends at {outside_m} m");
        return Err(InputError::new(
            problem,
            "widen it, or change `altitude_m` or `goal_altitude_m`",
        )
        .at_key("mission.altitude_band_m"));
    }
    let [low, high] = within_the_fence([low, high], [start_m, goal_m.z], world, context)?;
    let landmarks = landmarks(&mission.landmarks, context)?;
    let built_m = world
        .obstacles()
        .filter(|(_, height_m)| height_m + airspace.safety.vertical_clearance_m + 2.0 > low);
    let built_m =
        built_m.flat_map(|(footprint, _)| footprint.corners()).filter(|it| world.is_in_focus(*it));
    let fenced_m = world.geofence.volumes().flat_map(|volume| volume.outline.corners());
    let gridded_m = context
        .gps_grid
        .iter()
        .flat_map(|grid| [0, grid.values.len() - 1].map(|index| grid.position_of(index)));
    let places_m = built_m
        .chain(fenced_m.filter(|it| airspace.is_in_window(*it)))
        .chain(landmarks.iter().map(|it| it.position_m))
        .chain(gridded_m);
    let around_m = places_m.map(|at_m| context.district.nearest(at_m)).chain([goal_m.xy()]);
    let city = City {
        world: world.clone(),
        safety: airspace.safety,
        latitude_deg: context.frame.origin.lat_deg,
        area: Bounds::around(around_m).unwrap_or(context.district).grown(BORDER_M),
        levels_m: City::choose_levels_m([low, high], [start_m, goal_m.z]),
        sensors: *navigation,
        landmarks,
        gps_grid: context.gps_grid.cloned(),
        layers: OnceLock::new(),
        coverage: OnceLock::new(),
    };
    check_goal(&city, goal_m).map_err(|error| error.at_key("mission.goal"))?;
    Ok(TransitProblem {
        city: Arc::new(city),
        goal_m,
        goal_radius_m: mission.goal_radius_m,
        accepted_risk: mission.accepted_risk,
    })
}

/// Cuts the altitude band to what the fence's floor and ceiling leave open.
fn within_the_fence(
    band_m: [f64; 2],
    [start_m, goal_m]: [f64; 2],
    world: &World,
    context: &mut Context,
) -> Result<[f64; 2], InputError> {
    let open = world.geofence.open_band(start_m);
    if !open.holds(HeightBand::at(goal_m)) {
        let problem = format!("{goal_m} m is above the fence's ceiling or below its floor");
        let remedy = "see the fence's limits with `goshawk check`, and end between them";
        return Err(InputError::new(problem, remedy).at_key("mission.goal_altitude_m"));
    }
    let safe = open.grown(-ALTITUDE_ERROR_M);
    let low_m = band_m[0].max(safe.low_m).min(start_m.min(goal_m));
    let high_m = band_m[1].min(safe.high_m).max(start_m.max(goal_m));
    if [low_m, high_m] != band_m {
        context.warnings.push(format!(
            "`mission.altitude_band_m` is cut to {low_m:.0} to {high_m:.0} m, to stay inside the fence"
        ));
    }
    Ok([low_m, high_m])
}

fn landmarks(specs: &[LandmarkSpec], context: &Context) -> Result<Vec<Landmark>, InputError> {
    let mut landmarks: Vec<Landmark> = Vec::new();
    for (index, landmark) in specs.iter().enumerate() {
        let key = format!("mission.landmarks[{index}]");
        let name = landmark.name.clone().unwrap_or_else(|| format!("landmark{}", index + 1));
        let label = Label::from(&name)
            .ok()
            .filter(|label| landmarks.iter().all(|other| other.name != *label));
        let remedy =
            format!("give each its own name, of up to {} letters", Label::new().capacity());
        let name = label.ok_or_else(|| {
            InputError::new(format!("`{name:.60}` is too long or is taken"), remedy).at_key(&key)
        })?;
        let position_m = landmark.position.on_map(context.frame, &format!("{key}.position"))?;
        if context.platforms[0].world.is_under_a_roof(position_m) {
            return Err(
                InputError::new("is inside a building", "give a place on open ground").at_key(key)
            );
        }
        landmarks.push(Landmark { name, position_m });
    }
    Ok(landmarks)
}

fn check_goal(city: &City, goal_m: Vec3) -> Result<(), InputError> {
    let at_m = goal_m.xy();
    let roof_m = city.world.roof_m(goal_m.xy());
    if roof_m >= goal_m.z {
        let height = if roof_m.is_finite() {
            format!("{roof_m:.0} m high")
        } else {
            "of unlimited height".into()
        };
        let problem = format!("is inside a building {height}, at {:.0} m", goal_m.z);
        return Err(InputError::new(problem, "move it into the open, or raise `goal_altitude_m`"));
    }
    // Only the distances are wanted, so the coarsest grid will do.
    let airspace = city.airspace_at(goal_m.z, 1e4);
    let needed_m = BufferRule::narrow_m(settled(&city.sensors)[0].navigation_m());
    if airspace.fence_distance_m(at_m) < needed_m {
        return Err(InputError::new(
            "is outside the fence, or on it",
            format!("move it {needed_m:.0} m inside"),
        ));
    }
    if airspace.clearance_m(at_m) < needed_m {
        let problem =
            format!("is too near a building: it needs {:.0} m", needed_m + city.safety.clearance_m);
        return Err(InputError::new(
            problem,
            "move it, raise `goal_altitude_m`, or lower the clearances in `safety`",
        ));
    }
    Ok(())
}

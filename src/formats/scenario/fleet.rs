//! What each of a scenario's aircraft is told.

use std::sync::Arc;

use serde_json::Value;

use super::area::OperatingArea;
use super::fences::check_altitude;
use super::spec::{Spec, VehicleSpec};
use crate::error::InputError;
use crate::estimate::{Datum, Detection};
use crate::geometry::{Mat2, Vec2};
use crate::guard;
use crate::missions::{Context, MissionKind, MissionSet, Platform};
use crate::model::Airframe;
use crate::runtime::{Member, VehicleSetup, assign_refuges};
use crate::world::{ALTITUDE_ERROR_M, Airspace, HeightBand, Position};

/// `document` is the whole scenario, from which each mission reads its own keys. The missions'
/// warnings are added to the area's.
pub(super) fn setups(
    spec: &Spec,
    document: &Value,
    area: &mut OperatingArea,
) -> Result<Vec<VehicleSetup>, InputError> {
    check_budget(spec)?;
    let ordered = ordered_mission(spec, document)?;
    for (index, vehicle) in spec.vehicles.iter().enumerate() {
        let key = format!("vehicles[{index}].altitude_m");
        area.warnings.extend(check_altitude(&area.world.geofence, vehicle.altitude_m, &key)?);
    }
    let platforms = platforms(spec, area)?;
    let cues = cues(spec, area)?;
    // Roads are kept whatever the mission, since it may be switched in flight.
    let roads = area.road_model(spec.driver);
    let mut context = Context {
        document,
        is_ordered: false,
        platforms: &platforms,
        frame: area.frame,
        district: area.district,
        roads: &roads,
        driver: spec.driver,
        gps_grid: area.gps_grid.as_ref(),
        planner: spec.planner,
        tracker: spec.tracker,
        cue_error_m: spec.mission.cue_error_m,
        speed_mps: spec.mission.speed_mps,
        warnings: Vec::new(),
    };
    let missions = MissionSet::configure(ordered, &mut context)?;
    area.warnings.extend(context.warnings);
    platforms.iter().try_for_each(|platform| check_fence(platform, Vec2::zeros()))?;

    let fleet = members(&platforms, missions[0].initial.climbs_on_lost_link(), &mut area.warnings);
    let names = || platforms.iter().map(|platform| &platform.name);
    let setup = |(platform, missions): (&Platform, MissionSet)| VehicleSetup {
        platform: platform.clone(),
        missions,
        planner: spec.planner,
        datum: Datum {
            frame: area.frame,
            // Several aircraft would each pick another origin.
            origin_is_provisional: !area.is_anchored && platforms.len() == 1,
            ground_altitude_m: spec.origin.and_then(|origin| origin.altitude_m),
            ground_datum: spec.origin.and_then(|origin| origin.altitude_datum),
            held_altitude_m: platform.airspace.altitude_m,
        },
        roads: roads.as_ref().ok().cloned(),
        tracker: spec.tracker,
        cues: cues.clone(),
        peers: names().filter(|name| **name != platform.name).cloned().collect(),
        fleet: fleet.clone(),
        detector: spec.detector.clone(),
        px4: spec.px4,
        realtime: spec.realtime.clone(),
    };
    Ok(platforms.iter().zip(missions).map(setup).collect())
}

fn check_budget(spec: &Spec) -> Result<(), InputError> {
    let period_s = spec.planner.period_s();
    if spec.planner.budget_s() <= 0.9 * period_s + 1e-9 {
        return Ok(());
    }
    let problem = format!("leaves no time in a tick of {:.1} ms", 1000.0 * period_s);
    let remedy = format!("give at most {:.1}, or lower `rate_hz`", 900.0 * period_s);
    Err(InputError::new(problem, remedy).at_key("planner.budget_ms"))
}

/// Refuses an algorithm that is only another mission's.
fn ordered_mission(spec: &Spec, document: &Value) -> Result<MissionKind, InputError> {
    let kind = MissionKind::named(&spec.mission.kind).ok_or_else(|| {
        InputError::new("is not a mission", "see docs/scenario.md").at_key("mission.kind")
    })?;
    let choices = kind.algorithms();
    let asked = document["planner"]["algorithm"].as_str();
    if asked.is_some_and(|asked| !choices.iter().any(|choice| choice == asked)) {
        let problem = format!("is not one of the {} mission's", kind.name());
        let remedy = format!("give `{}`", choices.join("` or `"));
        return Err(InputError::new(problem, remedy).at_key("planner.algorithm"));
    }
    Ok(kind)
}

fn platforms(spec: &Spec, area: &OperatingArea) -> Result<Vec<Platform>, InputError> {
    let mut platforms: Vec<Platform> = Vec::new();
    for (index, (vehicle, name)) in spec.vehicles.iter().zip(names(spec)?).enumerate() {
        let key = format!("vehicles[{index}]");
        check_camera_reach(spec, vehicle, &key)?;
        // An airspace is slow to make, so aircraft at one altitude share theirs.
        let airspace =
            match platforms.iter().find(|it| it.airspace.altitude_m == vehicle.altitude_m) {
                Some(other) => other.airspace.clone(),
                None => Arc::new(Airspace::new(&area.world, vehicle.altitude_m, spec.safety)),
            };
        platforms.push(Platform {
            name,
            airframe: airframe(vehicle, &key)?,
            camera: spec.camera,
            world: area.world.clone(),
            airspace,
        });
    }
    Ok(platforms)
}

fn members(
    platforms: &[Platform],
    climb_on_lost_link: bool,
    warnings: &mut Vec<String>,
) -> Arc<[Member]> {
    let member = |platform: &Platform| Member {
        name: platform.name.clone(),
        altitude_m: platform.airspace.altitude_m,
        refuge_m: None,
    };
    let mut fleet: Vec<_> = platforms.iter().map(member).collect();
    if climb_on_lost_link {
        assign_refuges(&mut fleet, &platforms[0].airspace.safety);
    }
    // A refuge is flown at with the fence of the aircraft's own altitude, so that must hold for it.
    let Platform { world, airspace, .. } = &platforms[0];
    let slice = |low_m, high_m| {
        world.geofence.slice(HeightBand { low_m, high_m }, airspace.safety.vertical_clearance_m)
    };
    let is_barred = |Member { altitude_m, refuge_m, .. }: &Member| {
        refuge_m.is_some_and(|it_m| {
            slice(*altitude_m, it_m + ALTITUDE_ERROR_M) != slice(*altitude_m, *altitude_m)
        })
    };
    if world.geofence.has_layers() && fleet.iter().any(is_barred) {
        fleet.iter_mut().for_each(|member| member.refuge_m = None);
        warnings.push("a ceiling or a zone is in the way of a climb, so aircraft that lose their link wait instead".into());
    }
    fleet.into()
}

pub(super) fn check_fence(platform: &Platform, wind_mps: Vec2) -> Result<(), InputError> {
    let needed_m = guard::required_clearance_m(&platform.airframe, wind_mps);
    let widest_m = platform.airspace.widest_in_fence_m(needed_m);
    if widest_m >= needed_m {
        return Ok(());
    }
    if widest_m < 0.0 {
        let problem =
            "leaves nowhere to fly: its areas to stay in do not overlap, or zones cover them";
        let remedy = "see their roles with `goshawk check`: list zones under `no_fly`, and join the parts of one site in a MultiPolygon";
        return Err(InputError::new(problem, remedy).at_key("fence"));
    }
    let problem = format!(
        "is too small for {} to turn in: it holds a circle {:.0} m across, and in a wind of {:.0} m/s the aircraft needs {:.0} m",
        platform.name,
        2.0 * widest_m.max(0.0),
        wind_mps.norm(),
        2.0 * needed_m
    );
    let remedy = "widen the fence (its inclusions all apply at once), or fly a slower aircraft or one that banks more";
    Err(InputError::new(problem, remedy).at_key("fence"))
}

fn names(spec: &Spec) -> Result<Vec<String>, InputError> {
    let mut names = Vec::new();
    for (index, vehicle) in spec.vehicles.iter().enumerate() {
        let name = vehicle.name.clone().unwrap_or_else(|| format!("uav{}", index + 1));
        let refuse = |problem, remedy| {
            Err(InputError::new(problem, remedy).at_key(format!("vehicles[{index}].name")))
        };
        if name.trim().is_empty() {
            return refuse("is empty".to_owned(), "give a name, or leave the key out");
        }
        let is_a_namespace = !name.starts_with(|it: char| it.is_ascii_digit())
            && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
        if spec.vehicles.len() > 1 && !is_a_namespace {
            return refuse(
                format!("`{name}` cannot be a ROS namespace, as in a fleet it must"),
                "use letters, digits and underscores, and no digit first",
            );
        }
        if names.contains(&name) {
            return refuse(
                format!("`{name}` is already another vehicle's name"),
                "give each its own",
            );
        }
        names.push(name);
    }
    Ok(names)
}

fn cues(spec: &Spec, area: &OperatingArea) -> Result<Vec<Detection>, InputError> {
    let covariance = Mat2::identity() * spec.mission.cue_error_m.powi(2);
    let positions = spec.mission.cues.as_deref().unwrap_or_default();
    let positions_m = Position::all_on_map(positions, area.frame, "mission.cues")?;
    Ok(positions_m.into_iter().map(|position_m| Detection { position_m, covariance }).collect())
}

fn check_camera_reach(spec: &Spec, vehicle: &VehicleSpec, key: &str) -> Result<(), InputError> {
    let reach_m = spec.camera.ground_range_m(vehicle.altitude_m);
    if reach_m == 0.0 {
        let problem =
            format!("the ground is beyond the camera's range of {} m", spec.camera.range_m);
        return Err(InputError::new(problem, "fly lower, or raise `camera.range_m`")
            .at_key(format!("{key}.altitude_m")));
    }
    Ok(())
}

fn airframe(spec: &VehicleSpec, key: &str) -> Result<Airframe, InputError> {
    let usual = Airframe::default_for(spec.kind);
    let airframe = Airframe {
        kind: spec.kind,
        min_speed_mps: spec.min_speed_mps.unwrap_or(usual.min_speed_mps),
        max_speed_mps: spec.max_speed_mps.unwrap_or(usual.max_speed_mps),
        max_bank_rad: spec.max_bank_deg.map_or(usual.max_bank_rad, f64::to_radians),
        max_acceleration_mps2: spec.max_acceleration_mps2.unwrap_or(usual.max_acceleration_mps2),
        roll_time_constant_s: spec.roll_time_constant_s.unwrap_or(usual.roll_time_constant_s),
        climb_rate_mps: spec.climb_rate_mps.unwrap_or(usual.climb_rate_mps),
    };
    let Airframe { min_speed_mps: min_mps, max_speed_mps: max_mps, .. } = airframe;
    let refuse = |name: &str, problem: String, remedy| {
        Err(InputError::new(problem, remedy).at_key(format!("{key}.{name}")))
    };
    if min_mps > max_mps {
        let name = if spec.min_speed_mps.is_some() { "min_speed_mps" } else { "max_speed_mps" };
        let problem =
            format!("the least speed, {min_mps} m/s, is above the greatest, {max_mps} m/s");
        return refuse(name, problem, "make `min_speed_mps` no more than `max_speed_mps`");
    }
    if !airframe.can_hover() && min_mps < Airframe::MIN_TURNING_SPEED_MPS {
        let problem = format!("{min_mps} m/s is too slow for a fixed wing");
        return refuse("min_speed_mps", problem, "give at least 5, or set `kind: multicopter`");
    }
    if airframe.can_hover() && min_mps > 0.0 {
        let problem = "a multicopter must be free to stop, since that is its escape".to_owned();
        return refuse("min_speed_mps", problem, "give 0, or leave the key out");
    }
    Ok(airframe)
}

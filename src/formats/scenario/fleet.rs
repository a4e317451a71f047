//! What each of a scenario's aircraft is told.

use std::sync::Arc;

use super::patrol::{self, LostLink};
use super::site::Site;
use super::spec::{MissionSpec, Position, Spec, VehicleSpec};
use crate::autonomy::{Member, Mission, MissionKind, Setup, assign_refuges};
use crate::estimate::{self, Detection};
use crate::formats::InputError;
use crate::geometry::{Mat2, Vec2};
use crate::guard;
use crate::model::{Airframe, VehicleKind};
use crate::world::Airspace;

pub(super) fn setups(spec: &Spec, site: &Site) -> Result<Vec<Setup>, InputError> {
    if spec.planner.budget_s() > 0.9 * spec.planner.period_s() + 1e-9 {
        let problem =
            format!("leaves no time in a tick of {:.1} ms", 1000.0 * spec.planner.period_s());
        let remedy =
            format!("give at most {:.1}, or lower `rate_hz`", 900.0 * spec.planner.period_s());
        return Err(InputError::new(problem, remedy).at_key("planner.budget_ms"));
    }
    let (names, mission) = (names(spec)?, mission(spec, site)?);
    if !mission.kind.algorithms().contains(&spec.planner.algorithm) {
        let choices =
            serde_json::json!(mission.kind.algorithms()).to_string().replace(['[', ']', '"'], "");
        let problem = format!("is not one of the {} mission's", mission.kind.name());
        return Err(InputError::new(problem, format!("give `{}`", choices.replace(',', "` or `")))
            .at_key("planner.algorithm"));
    }
    // Roads are kept for any mission, since it may be switched to a search in flight.
    let driver = match site.driver(spec.driver, "mission.kind") {
        Err(error) if mission.kind == MissionKind::Search => return Err(error),
        driver => driver.ok(),
    };
    let (mut setups, fleet) = (Vec::<Setup>::new(), members(spec, &names));
    for (index, (vehicle, name)) in spec.vehicles.iter().zip(&names).enumerate() {
        let key = format!("vehicles[{index}]");
        check_camera_reach(spec, vehicle, &key)?;
        let at_the_same_altitude =
            setups.iter().find(|setup| setup.airspace.altitude_m == vehicle.altitude_m);
        let (airspace, visibility) = match at_the_same_altitude {
            Some(other) => (other.airspace.clone(), other.visibility.clone()),
            None => (
                Arc::new(Airspace::new(&site.world, vehicle.altitude_m, spec.safety)),
                Arc::default(),
            ),
        };
        let inspection =
            super::inspect::inspection(spec, site, &airspace, driver.clone())?.map(Arc::new);
        setups.push(Setup {
            name: name.clone(),
            airframe: airframe(vehicle, &key)?,
            camera: spec.camera,
            detector: spec.detector.clone(),
            px4: spec.px4,
            realtime: spec.realtime.clone(),
            site: estimate::Datum {
                frame: site.frame,
                // Several aircraft would each pick another origin.
                origin_is_provisional: !site.is_anchored && names.len() == 1,
                ground_altitude_m: spec.origin.and_then(|origin| origin.altitude_m),
                ground_datum: spec.origin.and_then(|origin| origin.altitude_datum),
                held_altitude_m: vehicle.altitude_m,
            },
            world: site.world.clone(),
            airspace,
            driver: driver.clone(),
            visibility,
            mission: Mission { inspection, ..mission.clone() },
            tracker: spec.tracker,
            particles: spec.particles,
            planner: spec.planner,
            peers: names.iter().filter(|other| *other != name).cloned().collect(),
            fleet: fleet.clone(),
        });
    }
    setups.iter().try_for_each(|setup| check_fence(setup, Vec2::zeros()))?;
    Ok(setups)
}

/// `what` is the mission, as in "an inspection".
pub(super) fn require_lone_multicopter(spec: &Spec, what: &str) -> Result<(), InputError> {
    match &spec.vehicles[..] {
        [only] if only.kind == VehicleKind::Multicopter => Ok(()),
        [_] => Err(InputError::new(
            format!("{what} needs an aircraft that can hover"),
            "set `kind: multicopter`",
        )
        .at_key("vehicles[0].kind")),
        _ => Err(InputError::new(
            format!("{what} is flown by one aircraft"),
            "give each a scenario of its own",
        )
        .at_key("vehicles")),
    }
}

fn members(spec: &Spec, names: &[String]) -> Arc<[Member]> {
    let member = |(vehicle, name): (&VehicleSpec, &String)| Member {
        name: name.clone(),
        altitude_m: vehicle.altitude_m,
        refuge_m: None,
    };
    let mut fleet: Vec<_> = spec.vehicles.iter().zip(names).map(member).collect();
    if spec.mission.kind == MissionKind::Patrol && spec.mission.lost_link == LostLink::Climb {
        assign_refuges(&mut fleet, &spec.safety);
    }
    fleet.into()
}

pub(super) fn check_fence(setup: &Setup, wind_mps: Vec2) -> Result<(), InputError> {
    let needed_m = guard::room_needed_m(&setup.airframe, wind_mps);
    let widest_m = setup.airspace.widest_in_fence_m(needed_m);
    if widest_m >= needed_m {
        return Ok(());
    }
    let problem = format!(
        "is too small for {} to turn in: it holds a circle {:.0} m across, and in a wind of {:.0} m/s the aircraft needs {:.0} m",
        setup.name,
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

fn mission(spec: &Spec, site: &Site) -> Result<Mission, InputError> {
    let covariance = Mat2::identity() * spec.mission.cue_error_m.powi(2);
    let cues = spec
        .mission
        .cues
        .as_ref()
        .map(|cues| Position::all_on_map(cues, site.frame, "mission.cues"));
    let cues = cues.transpose()?.map(|cues| {
        cues.into_iter().map(|position_m| Detection { position_m, covariance }).collect()
    });
    let MissionSpec {
        kind, stand_off_m, last_known, last_known_age_s, hand_over, speed_mps, ..
    } = spec.mission;
    let last_known =
        last_known.map(|place| place.on_map(site.frame, "mission.last_known")).transpose()?;
    let last_known =
        last_known.map(|position_m| (Detection { position_m, covariance }, last_known_age_s));
    Ok(Mission {
        kind,
        cues,
        stand_off_m,
        last_known,
        hand_over,
        speed_mps,
        sites: patrol::sites(spec, site.frame)?.into(),
        inspection: None,
        transit: super::transit::transit(spec, site)?,
    })
}

fn check_camera_reach(spec: &Spec, vehicle: &VehicleSpec, key: &str) -> Result<(), InputError> {
    let reach_m = spec.camera.ground_range_m(vehicle.altitude_m);
    if reach_m == 0.0 {
        let problem =
            format!("the ground is beyond the camera's range of {} m", spec.camera.range_m);
        return Err(InputError::new(problem, "fly lower, or raise `camera.range_m`")
            .at_key(format!("{key}.altitude_m")));
    }
    if reach_m <= spec.mission.stand_off_m {
        let problem = format!("is beyond the camera, which reaches {reach_m:.0} m over the ground");
        return Err(InputError::new(problem, "lower it, or raise `camera.range_m`")
            .at_key("mission.stand_off_m"));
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
    let Airframe { min_speed_mps: least, max_speed_mps: most, .. } = airframe;
    let refuse = |name: &str, problem: String, remedy| {
        Err(InputError::new(problem, remedy).at_key(format!("{key}.{name}")))
    };
    if least > most {
        let name = if spec.min_speed_mps.is_some() { "min_speed_mps" } else { "max_speed_mps" };
        let problem = format!("the least speed, {least} m/s, is above the greatest, {most} m/s");
        return refuse(name, problem, "make `min_speed_mps` no more than `max_speed_mps`");
    }
    if !airframe.can_hover() && least < Airframe::SLOWEST_TURNING_SPEED_MPS {
        let problem = format!("{least} m/s is too slow for a fixed wing");
        return refuse("min_speed_mps", problem, "give at least 5, or set `kind: multicopter`");
    }
    if airframe.can_hover() && least > 0.0 {
        let problem = "a multicopter must be free to stop, since that is its escape".to_owned();
        return refuse("min_speed_mps", problem, "give 0, or leave the key out");
    }
    Ok(airframe)
}

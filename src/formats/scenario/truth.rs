//! The part of a scenario that only the simulator knows.

use std::sync::Arc;

use super::Scenario;
use super::fleet::check_fence;
use super::sim_settings::{Fault, SimSettings};
use super::spec::MotionSpec;
use crate::error::InputError;
use crate::formats::trace;
use crate::geometry::{Extremes, LocalFrame, Vec2, heading_from_compass, sunflower};
use crate::missions::{SimulatedAgents, Simulation};
use crate::model::VehicleState;
use crate::world::roads::RoadMotionModel;
use crate::world::{Position, Speed, near_the_origin};

const DEFAULT_WAYPOINT_SPEED_MPS: f64 = 8.0;

/// How a simulated target or threat moves.
#[derive(Clone, Debug)]
pub(crate) enum TrueMotion {
    Steady {
        start_m: Vec2,
        velocity_mps: Vec2,
    },
    /// It follows rising times from zero, each with a position, and stays at the last.
    Timed(Vec<(f64, Vec2)>),
    /// It drives on the roads, from a random place if it has no start.
    Road {
        road_model: Arc<RoadMotionModel>,
        start_m: Option<Vec2>,
    },
    /// One of the mission's agents, from somewhere that its belief allows for.
    Agent {
        agents: SimulatedAgents,
        number: usize,
        road_model: Option<Arc<RoadMotionModel>>,
    },
}

/// The simulated world, which no onboard code is given.
#[derive(Clone, Debug)]
pub(crate) struct Truth {
    pub duration_s: f64,
    pub wind_mps: Vec2,
    pub starts: Vec<VehicleState>,
    pub targets: Vec<TrueMotion>,
    pub threats: Vec<TrueMotion>,
    /// Each threat's altitude; None for one that is at every altitude.
    pub threat_altitudes_m: Vec<Option<f64>>,
    /// The error of the simulator's cues; None if it is to give no cues.
    pub cue_error_m: Option<f64>,
    pub settings: SimSettings,
    pub faults: Vec<Fault>,
    /// What the missions add to the world.
    pub simulation: Simulation,
    /// The scenario's own warnings, and then those that only the truth gives.
    pub warnings: Vec<String>,
}

impl Truth {
    pub(super) fn new(scenario: &Scenario) -> Result<Self, InputError> {
        let spec = &scenario.spec;
        scenario
            .setups
            .iter()
            .try_for_each(|setup| check_fence(&setup.platform, velocity(spec.wind_mps)))?;
        let count = scenario.setups.len();
        for (index, fault) in spec.faults.iter().enumerate() {
            if let Some((key, problem, remedy)) = fault.problem(&spec.sim) {
                return Err(
                    InputError::new(problem, remedy).at_key(format!("faults[{index}].{key}"))
                );
            }
        }
        if let Some(index) = spec.faults.iter().position(|fault| fault.vehicle >= Some(count)) {
            let remedy = format!("count them from 0 to {}", count - 1);
            return Err(InputError::new("is not one of the vehicles", remedy)
                .at_key(format!("faults[{index}].vehicle")));
        }
        if let Some(index) = spec.targets.iter().position(|target| target.altitude_m.is_some()) {
            return Err(InputError::new(
                "is only for a threat",
                "leave it out: targets are on the ground",
            )
            .at_key(format!("targets[{index}].altitude_m")));
        }
        let mut warnings = scenario.warnings().to_vec();
        let mut motions = |specs: &[MotionSpec], key: &str| -> Result<Vec<_>, _> {
            let each = specs.iter().enumerate();
            each.map(|(index, spec)| {
                motion(scenario, spec, &format!("{key}[{index}]"), &mut warnings)
            })
            .collect()
        };
        let mut targets = motions(&spec.targets, "targets")?;
        let threats = motions(&spec.threats, "threats")?;
        let first = &scenario.setups[0];
        let starts = starts(scenario)?;
        let simulation = first.missions.simulation(starts[0].position_m)?;
        warnings.extend(simulation.warnings.iter().cloned());
        if let Some(agents) = &simulation.agents {
            let agent = |number| TrueMotion::Agent {
                agents: agents.clone(),
                number,
                road_model: first.roads.clone(),
            };
            targets.extend((targets.len()..agents.agents.len()).map(agent));
        }
        Ok(Self {
            duration_s: spec.duration_s,
            wind_mps: velocity(spec.wind_mps),
            starts,
            targets,
            threats,
            threat_altitudes_m: spec.threats.iter().map(|threat| threat.altitude_m).collect(),
            cue_error_m: (simulation.gives_cues && spec.mission.cues.is_none())
                .then_some(spec.mission.cue_error_m),
            settings: spec.sim,
            faults: spec.faults.clone(),
            simulation,
            warnings,
        })
    }
}

fn velocity([Speed(east), Speed(north)]: [Speed; 2]) -> Vec2 {
    Vec2::new(east, north)
}

fn starts(scenario: &Scenario) -> Result<Vec<VehicleState>, InputError> {
    let mut starts: Vec<VehicleState> = Vec::new();
    for (index, (vehicle, setup)) in scenario.spec.vehicles.iter().zip(&scenario.setups).enumerate()
    {
        let key = format!("vehicles[{index}].position");
        let airspace = &setup.platform.airspace;
        let position_m = match vehicle.position {
            Some(position) => position.on_map(setup.datum.frame, &key)?,
            None => {
                let apart_m = |at: Vec2| {
                    starts.iter().map(|it| (it.position_m - at).norm()).fold(f64::MAX, f64::min)
                };
                let clearance_m = |at: &Vec2| {
                    airspace
                        .clearance_m(*at)
                        .min(apart_m(*at) - airspace.safety.separation_m)
                        .min(100.0)
                };
                // From the outside in, so that the nearest wins a tie.
                let places = sunflower(2000, 30.0).rev();
                places.max_by_score(clearance_m).unwrap_or_default()
            }
        };
        let refuse = |problem: &str, remedy| Err(InputError::new(problem, remedy).at_key(&key));
        if airspace.obstacle_distance_m(position_m) < 0.0 {
            return refuse(
                "the aircraft starts inside an obstacle",
                "start it elsewhere, or higher",
            );
        }
        if airspace.fence_distance_m(position_m) < 0.0 {
            let at_m = position_m.push(airspace.altitude_m);
            let zone = setup
                .platform
                .world
                .geofence
                .exclusion_at(at_m, airspace.safety.vertical_clearance_m);
            let zone = zone.map(|it| format!(", in the zone `{}` ({})", it.name, it.layer));
            return refuse(
                &format!("the aircraft starts outside the fence{}", zone.unwrap_or_default()),
                "start it inside every inclusion and outside every exclusion",
            );
        }
        let airframe = setup.platform.airframe;
        let airspeed_mps = if airframe.can_hover() { 0.0 } else { airframe.cruise_speed_mps() };
        let heading_rad = heading_from_compass(vehicle.heading_deg);
        starts.push(VehicleState { position_m, heading_rad, airspeed_mps, bank_rad: 0.0 });
    }
    Ok(starts)
}

fn motion(
    scenario: &Scenario,
    spec: &MotionSpec,
    key: &str,
    warnings: &mut Vec<String>,
) -> Result<TrueMotion, InputError> {
    let frame = scenario.area.frame;
    let start_m =
        spec.position.map(|at| at.on_map(frame, &format!("{key}.position"))).transpose()?;
    match (start_m, spec.velocity_mps, &spec.waypoints, spec.speed_mps, &spec.trace, spec.road) {
        (_, None, None, None, None, Some(_)) => {
            let own = || {
                let roads = scenario.area.road_model(scenario.spec.driver);
                roads.map_err(|error| error.or_at_key(&format!("{key}.road")))
            };
            Ok(TrueMotion::Road {
                road_model: scenario.setups[0].roads.clone().map_or_else(own, Ok)?,
                start_m,
            })
        }
        (Some(start_m), given, None, None, None, None) => Ok(TrueMotion::Steady {
            start_m,
            velocity_mps: given.map(velocity).unwrap_or_default(),
        }),
        (_, None, Some(waypoints), speed_mps, None, None) => {
            let waypoints = Position::all_on_map(waypoints, frame, &format!("{key}.waypoints"))?;
            let corners: Vec<_> = start_m.into_iter().chain(waypoints).collect();
            Ok(drive_through(&corners, speed_mps.unwrap_or(DEFAULT_WAYPOINT_SPEED_MPS)))
        }
        (_, None, None, None, Some(path), None) => {
            let key = format!("{key}.trace");
            let trace = trace::read(&scenario.source.file(&key, path)?)?;
            warnings.extend(
                trace.warnings.iter().map(|warning| format!("{}: {warning}", path.display())),
            );
            let first = trace.fixes[0].1;
            let (frame, shift_m) = match start_m {
                Some(start_m) => (LocalFrame::at(first), start_m),
                None => near_the_origin(frame, first, &key)
                    .map(|_| (frame, Vec2::zeros()))
                    .map_err(|error| InputError {
                        remedy: "add `position`, to move the drive here".into(),
                        ..error
                    })?,
            };
            Ok(TrueMotion::Timed(
                trace
                    .fixes
                    .iter()
                    .map(|&(time_s, at)| (time_s, frame.to_map_portably(at) + shift_m))
                    .collect(),
            ))
        }
        _ => {
            let remedy = "give `position` with `velocity_mps`, or `waypoints` with `speed_mps`, or `trace`, or `road`";
            Err(InputError::new("does not describe one way of moving", remedy).at_key(key))
        }
    }
}

/// Each corner is rounded over two seconds either side, as nothing on wheels turns on the spot.
fn drive_through(corners: &[Vec2], speed_mps: f64) -> TrueMotion {
    let mut points = vec![corners[0]];
    for window in corners.windows(3) {
        let toward =
            |other: Vec2| window[1] + ((other - window[1]) / 2.0).cap_magnitude(2.0 * speed_mps);
        let (enter, leave) = (toward(window[0]), toward(window[2]));
        let curve =
            |share: f64| enter.lerp(&window[1], share).lerp(&window[1].lerp(&leave, share), share);
        points.extend((0..=8).map(|step| curve(f64::from(step) / 8.0)));
    }
    points.extend(corners.last());
    points.dedup();
    let mut timed = Vec::with_capacity(points.len());
    let mut time_s = 0.0;
    let mut last = points[0];
    for point in points {
        time_s += (point - last).norm() / speed_mps;
        timed.push((time_s, point));
        last = point;
    }
    TrueMotion::Timed(timed)
}

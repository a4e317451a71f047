//! An adversarial planner that tries to break a limit, for testing the guard. It costs no search.

use rand::RngExt;

use crate::geometry::{Extremes, TimedPath, Vec2, angle_of, unit};
use crate::model::{Command, Random, random_stream, steer};
use crate::plan::{Idle, Plan, Planner, Schedule, Situation};
use crate::runtime::VehicleSetup;

/// Each tactic lasts for a random time in this range.
const TACTIC_S: std::ops::Range<f64> = 4.0..16.0;
const DIRECTIONS: u32 = 12;

#[derive(Clone, Copy, Debug)]
enum Tactic {
    /// Flies at the nearest obstacle or fence.
    Boundary,
    /// Flies at the nearest threat or aircraft, or else at a boundary.
    Traffic,
    /// Holds a course, anticlockwise from east.
    Dash(f64),
    /// Throws the controls from stop to stop.
    Thrash,
    /// Gives no plan, wherever that leaves the aircraft.
    Abandon,
}

/// Switches at random between tactics that a guard must withstand.
pub(super) struct HostilePlanner {
    setup: VehicleSetup,
    random: Random,
    tactic: Tactic,
    /// The level that it asks for, where the aircraft may change altitude.
    altitude_m: Option<f64>,
    until_s: f64,
    plan: Result<Plan, Idle>,
}

impl HostilePlanner {
    pub fn new(setup: &VehicleSetup, seed: u64) -> Self {
        Self {
            setup: setup.clone(),
            random: random_stream(seed, 0),
            tactic: Tactic::Boundary,
            altitude_m: None,
            until_s: f64::MIN,
            plan: Err(Idle("no plan yet")),
        }
    }

    fn change_tactic(&mut self, now_s: f64) {
        let random = &mut self.random;
        self.tactic = match random.random_range(0..10) {
            0..3 => Tactic::Boundary,
            3..6 => Tactic::Traffic,
            6..8 => Tactic::Dash(random.random_range(0.0..std::f64::consts::TAU)),
            8 => Tactic::Thrash,
            _ => Tactic::Abandon,
        };
        let levels_m = self.setup.missions.city().map(|city| &city.levels_m);
        self.altitude_m = levels_m.map(|levels_m| levels_m[random.random_range(0..levels_m.len())]);
        self.until_s = now_s + random.random_range(TACTIC_S);
    }

    fn toward_a_boundary_rad(&self, situation: &Situation) -> f64 {
        let vehicle = situation.vehicle;
        let airspace = self.setup.missions.city().map_or(&self.setup.platform.airspace, |city| {
            city.layer_at(self.altitude_m.unwrap_or(situation.altitude_m))
        });
        let reach_m = airspace.clearance_m(vehicle.position_m).clamp(3.0, 2000.0);
        let course_rad = |index| {
            vehicle.heading_rad + std::f64::consts::TAU * f64::from(index) / f64::from(DIRECTIONS)
        };
        let clearance_m = |course_rad: &f64| {
            airspace.clearance_m(vehicle.position_m + reach_m * unit(*course_rad))
        };
        (0..DIRECTIONS).map(course_rad).min_by_score(clearance_m).unwrap_or_default()
    }

    /// The course that intercepts the nearest threat or aircraft.
    fn toward_traffic_rad(&self, situation: &Situation) -> Option<f64> {
        let (here_m, now_s) = (situation.vehicle.position_m, situation.time_s);
        let meeting_s = |at_m: Vec2| {
            now_s + (at_m - here_m).norm() / (2.0 * self.setup.platform.airframe.max_speed_mps)
        };
        let threats = situation
            .traffic
            .threats
            .iter()
            .map(|it| it.position_at(meeting_s(it.position_at(now_s))));
        let peers = situation.traffic.level_peers.iter().filter_map(|it| it.path.at(now_s + 2.0));
        let silent = situation.traffic.silent_peers.iter().map(|it| it.hold.centre_m);
        let nearest_m =
            threats.chain(peers).chain(silent).min_by_score(|at_m| (at_m - here_m).norm())?;
        Some(angle_of(nearest_m - here_m))
    }

    fn command(&mut self, situation: &Situation) -> Option<Command> {
        let airframe = self.setup.platform.airframe;
        let course_rad = match self.tactic {
            Tactic::Boundary => self.toward_a_boundary_rad(situation),
            Tactic::Traffic => self
                .toward_traffic_rad(situation)
                .unwrap_or_else(|| self.toward_a_boundary_rad(situation)),
            Tactic::Dash(course_rad) => course_rad,
            Tactic::Thrash => {
                let stop = |period_s: f64| {
                    libm::sin(std::f64::consts::TAU * situation.time_s / period_s).signum()
                };
                // Twice the limits, which the guard must not let through.
                return Some(Command {
                    bank_rad: 2.0 * airframe.max_bank_rad * stop(4.3),
                    acceleration_mps2: 2.0 * airframe.max_acceleration_mps2 * stop(11.0),
                });
            }
            Tactic::Abandon => return None,
        };
        let Situation { vehicle, wind_mps, .. } = situation;
        Some(steer(&airframe, vehicle, *wind_mps, airframe.max_speed_mps, |_| course_rad))
    }
}

impl Planner for HostilePlanner {
    fn begin(&mut self, situation: &Situation) {
        let Situation { time_s: now_s, vehicle, wind_mps, .. } = *situation;
        if now_s >= self.until_s {
            self.change_tactic(now_s);
        }
        let ahead_m = vehicle.ground_velocity_mps(self.setup.platform.airframe.drift_mps(wind_mps));
        let points_m = vec![vehicle.position_m, vehicle.position_m + ahead_m];
        let plan = self.command(situation).map(|command| Plan {
            commands: Schedule(vec![(now_s, command), (now_s + 10.0, command)]),
            path: TimedPath { start_s: now_s, step_s: 1.0, points_m },
            altitude_m: self.altitude_m,
            ..Plan::default()
        });
        self.plan = plan.ok_or(Idle("the hostile planner has let go"));
    }

    fn improve(&mut self) -> bool {
        false
    }

    fn best(&self) -> Result<Plan, Idle> {
        self.plan.clone()
    }
}

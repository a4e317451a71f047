//! Flies an escape in the model, and finds how near it comes to breaking a limit.

use super::escape::{CREEPING_MPS, Escape};
use crate::estimate::{Intent, Situation};
use crate::geometry::{TimedPath, Vec2, largest_sigma, unit};
use crate::model::{Airframe, Command, Orbit, VehicleState};
use crate::world::Airspace;

const STEP_S: f64 = 0.25;
const STEPS_PER_POINT: usize = 4;
/// Threats are checked this far ahead. Beyond it, their prediction is not worth a refusal.
const THREAT_HORIZON_S: f64 = 12.0;
/// An escape that has not settled by then is no escape.
const LONGEST_S: f64 = 90.0;
/// How fast doubt about another aircraft's position grows.
const PEER_DOUBT_MPS: f64 = 0.7;
/// And how fast its escape may move while no news of it comes.
const STALE_NEWS_MPS: f64 = 15.0;
/// With nothing left to correct with, errors of the model add up at this rate, and gusts on top.
/// They are made good at the same rate afterward.
const SLIP_MPS: f64 = 1.0;
const LARGEST_SLIP_M: f64 = 20.0;
/// An escape's worst moment counts as if it lasted this long. By time alone, a dash through a wall
/// would be better than a stop just short of it.
const WORST_MOMENT_S: f64 = 120.0;

#[derive(Clone, Debug)]
pub(super) struct Outcome {
    /// The least distance to spare; negative if a limit is broken.
    pub margin_m: f64,
    /// How deeply and for how long limits are broken, to choose among bad escapes.
    pub harm: f64,
    /// The deepest that a limit is broken, or already is at the start.
    pub depth_m: f64,
    /// Until it has settled, and at least for as long as threats are checked.
    pub path: TimedPath,
    pub hold: Orbit,
}

impl Outcome {
    fn note(&mut self, spare_m: f64, for_s: f64) {
        self.margin_m = self.margin_m.min(spare_m);
        let depth_m = self.depth_m.max(-spare_m);
        self.harm += spare_m.min(0.0).powi(2) * for_s
            + (depth_m.powi(2) - self.depth_m.powi(2)) * WORST_MOMENT_S;
        self.depth_m = depth_m;
    }
}

pub(super) struct Trial<'a> {
    pub airframe: &'a Airframe,
    pub airspace: &'a Airspace,
    pub situation: &'a Situation,
}

impl Trial<'_> {
    /// Tries an escape that starts `delay_s` from now. Gives up once the harm passes `most_harm`.
    pub fn run(
        &self,
        mut escape: Escape,
        from: VehicleState,
        delay_s: f64,
        most_harm: f64,
    ) -> Option<Outcome> {
        let Situation { time_s, wind_mps, .. } = *self.situation;
        let path = TimedPath {
            start_s: time_s + delay_s,
            step_s: STEP_S * STEPS_PER_POINT as f64,
            points_m: Vec::new(),
        };
        let at_start_m =
            self.spare_m(from.position_m).min(self.spare_from_traffic_m(from.position_m, delay_s));
        let mut outcome = Outcome {
            margin_m: Airspace::AMPLE_ROOM_M,
            harm: 0.0,
            depth_m: (-at_start_m).max(0.0),
            path,
            hold: Orbit::default(),
        };
        if let Some(orbit) = escape.loiter {
            if most_harm == 0.0 && self.spare_of_hold_m(&orbit, f64::INFINITY) < 0.0 {
                return None;
            }
            self.go_round(&orbit, &mut outcome, most_harm)?;
        }
        let (mut state, mut settled, mut slip_m) = (from, false, 0.0);
        let slip_per_step_m = (SLIP_MPS + self.situation.gust_sigma_mps) * STEP_S;
        // The margin cannot fall within this distance of the last place that was looked up.
        let (mut checked_m, mut unchecked_m) = (from.position_m, 0.0);
        for step in 0..(LONGEST_S / STEP_S) as usize {
            let ahead_s = delay_s + step as f64 * STEP_S;
            if (state.position_m - checked_m).norm() + slip_m >= unchecked_m {
                let spare_m = self.spare_m(state.position_m);
                outcome.note(spare_m - slip_m, STEP_S);
                (checked_m, unchecked_m) = (state.position_m, spare_m - outcome.margin_m.max(0.0));
            }
            settled |= escape.has_settled(&state, self.airframe.drift_mps(wind_mps));
            outcome.note(self.spare_from_traffic_m(state.position_m, ahead_s), STEP_S);
            if step % STEPS_PER_POINT == 0 {
                outcome.path.points_m.push(state.position_m);
                if settled && ahead_s > THREAT_HORIZON_S {
                    break;
                }
            }
            if outcome.harm > most_harm {
                return None;
            }
            let command = escape.command(self.airframe, &state, wind_mps);
            slip_m += if self.leaves_no_reserve(command, state.airspeed_mps) {
                slip_per_step_m
            } else {
                -slip_per_step_m
            };
            slip_m = f64::clamp(slip_m, 0.0, LARGEST_SLIP_M);
            state = self.airframe.step(&state, command, wind_mps, STEP_S);
        }
        outcome.hold = escape.loiter.unwrap_or(Orbit::signed(state.position_m, 0.0));
        outcome.note(self.spare_of_hold_m(&outcome.hold, outcome.path.end_s()), THREAT_HORIZON_S);
        if !settled {
            outcome.note(-Situation::FOLLOWING_ERROR_M * 2.0, LONGEST_S);
        }
        (outcome.harm <= most_harm).then_some(outcome)
    }

    /// A fixed wing's path does not hang on its braking, as a multicopter's does. A turn on the spot
    /// has no path to slip from.
    fn leaves_no_reserve(&self, command: Command, airspeed_mps: f64) -> bool {
        let turns_fully = command.bank_rad.abs() >= self.airframe.max_bank_rad;
        let brakes_fully = command.acceleration_mps2 <= -self.airframe.max_acceleration_mps2;
        (turns_fully && airspeed_mps > CREEPING_MPS) || (self.airframe.can_hover() && brakes_fully)
    }

    /// An escape starts where a command ends. At a slow tick, the way there needs checking too.
    pub fn is_clear_while_held(&self, command: Command, held_s: f64) -> bool {
        let Situation { vehicle, wind_mps, .. } = self.situation;
        let looks = (held_s / (2.0 * STEP_S)).ceil() as u32;
        (1..looks).map(|look| held_s * f64::from(look) / f64::from(looks)).all(|ahead_s| {
            let at_m = self.airframe.predict(vehicle, command, *wind_mps, ahead_s).position_m;
            self.spare_m(at_m).min(self.spare_from_traffic_m(at_m, ahead_s)) >= 0.0
        })
    }

    /// Checks the loiter's whole circle, which may well have an obstacle inside it.
    fn go_round(&self, orbit: &Orbit, outcome: &mut Outcome, most_harm: f64) -> Option<()> {
        const FINEST_M: f64 = 4.0;
        let mut along_m = 0.0;
        while along_m < std::f64::consts::TAU * orbit.radius_m {
            let spare_m =
                self.spare_m(orbit.centre_m + orbit.radius_m * unit(along_m / orbit.radius_m));
            let stride_m = (spare_m - outcome.margin_m.max(0.0)).max(-spare_m / 2.0).max(FINEST_M);
            // A bad loiter lasts, so it weighs more than a bad moment on the way to a good one.
            outcome.note(spare_m, stride_m / FINEST_M);
            (outcome.harm <= most_harm).then_some(())?;
            along_m += stride_m;
        }
        Some(())
    }

    fn spare_m(&self, position_m: Vec2) -> f64 {
        (self.airspace.room_m(position_m) - self.situation.buffer_m()).clamp(-1e6, 1e6)
    }

    fn spare_from_traffic_m(&self, position_m: Vec2, ahead_s: f64) -> f64 {
        let (safety, then_s) = (self.airspace.safety, self.situation.time_s + ahead_s);
        let threats = self.situation.threats.iter().filter(|_| ahead_s <= THREAT_HORIZON_S);
        let from_threats = threats.map(|threat| {
            let doubt_m = (2.0 * largest_sigma(&threat.position_covariance_at(then_s)))
                .min(20.0 + 2.0 * ahead_s);
            (threat.position_at(then_s) - position_m).norm()
                - safety.threat_separation_m
                - doubt_m
                - self.situation.buffer_m()
        });
        let from_peers = self.peers().map(|(peer, least_m)| {
            let on_its_way = peer.escape.at(then_s).filter(|_| then_s <= peer.escape.end_s());
            let apart_m = on_its_way
                .map_or(peer.hold.distance_m(position_m), |peer_m| (peer_m - position_m).norm());
            apart_m - least_m - PEER_DOUBT_MPS * ahead_s.min(THREAT_HORIZON_S)
        });
        from_threats.chain(from_peers).fold(f64::INFINITY, f64::min)
    }

    /// Of a loiter that is reached at `from_s`, against the others' loiters and their ways to them.
    fn spare_of_hold_m(&self, hold: &Orbit, from_s: f64) -> f64 {
        let spare_m = |(peer, least_m): (&Intent, f64)| {
            let passed = ((from_s - peer.escape.start_s) / peer.escape.step_s) as usize;
            let on_its_way =
                peer.escape.points_m.iter().skip(passed).map(|&peer_m| hold.distance_m(peer_m));
            on_its_way.fold(hold.distance_m(peer.hold.centre_m) - peer.hold.radius_m, f64::min)
                - least_m
        };
        self.peers().map(spare_m).fold(Airspace::AMPLE_ROOM_M, f64::min)
    }

    /// The aircraft at this level, each with the least distance to keep from its escape. Since all
    /// keep their escapes apart, all can take them at once, as when the link is lost.
    fn peers(&self) -> impl Iterator<Item = (&Intent, f64)> {
        let (Situation { time_s, level_peers, silent_peers, .. }, safety) =
            (self.situation, self.airspace.safety);
        level_peers.iter().chain(silent_peers).map(move |peer| {
            let stale_m = STALE_NEWS_MPS * (time_s - peer.escape.start_s - 0.3).clamp(0.0, 2.0);
            (peer, safety.separation_m + 2.0 * self.situation.buffer_m() + stale_m)
        })
    }
}

//! Flies a course, and swerves from it for traffic, or where a turn would swing too wide.

use std::sync::Arc;

use super::course::{Course, Progress};
use super::follow::follow;
use super::limits::Limits;
use super::{Plan, SearchDiagnostics, Situation};
use crate::model::Airframe;
use crate::world::Airspace;

const SPAN_S: usize = 14;
/// To the right first: two aircraft that meet then pass.
const SWERVES_DEG: [f64; 8] = [-25.0, -55.0, -100.0, -160.0, 25.0, 55.0, 100.0, 160.0];
const SWERVE_SPANS_S: [f64; 2] = [3.0, 7.0];
/// Seconds of flight that a second spent a metre past a limit is worth.
const INTRUSION_WEIGHT: f64 = 0.5;
/// What a new swerve must save.
const RELUCTANCE_S: f64 = 1.0;
const LEFTWARD_RELUCTANCE_S: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
struct Swerve {
    course_rad: f64,
    until_s: f64,
}

struct Attempt {
    swerve: Option<Swerve>,
    plan: Plan,
    intrusion_s: f64,
    cost_s: f64,
}

impl Attempt {
    fn or_cheaper(self, other: Self) -> Self {
        if other.cost_s < self.cost_s { other } else { self }
    }
}

pub(crate) struct WaypointFollower {
    airframe: Airframe,
    airspace: Arc<Airspace>,
    swerve: Option<Swerve>,
}

impl WaypointFollower {
    pub fn new(airframe: Airframe, airspace: &Arc<Airspace>) -> Self {
        Self { airframe, airspace: airspace.clone(), swerve: None }
    }

    /// Call once a tick.
    pub fn fly(&mut self, situation: &Situation, course: &Course) -> Plan {
        let (now_s, limits) = (situation.time_s, Limits::new(&self.airspace, situation));
        let attempt = |swerve, extra_s| self.attempt(situation, course, &limits, swerve, extra_s);
        let mut best = attempt(None, 0.0);
        if let Some(held) = self.swerve.filter(|swerve| swerve.until_s > now_s) {
            best = best.or_cheaper(attempt(Some(held), -RELUCTANCE_S / 2.0));
        }
        if best.intrusion_s > RELUCTANCE_S {
            let drift_mps = self.airframe.drift_mps(situation.wind_mps);
            let present_rad = situation.vehicle.course_rad(drift_mps);
            for (turn_deg, span_s) in
                SWERVES_DEG.iter().flat_map(|&it| SWERVE_SPANS_S.map(|s| (it, s)))
            {
                let swerve = Swerve {
                    course_rad: present_rad + turn_deg.to_radians(),
                    until_s: now_s + span_s,
                };
                let reluctance_s =
                    if turn_deg < 0.0 { RELUCTANCE_S } else { LEFTWARD_RELUCTANCE_S };
                best = best.or_cheaper(attempt(Some(swerve), reluctance_s));
            }
        }
        self.swerve = best.swerve;
        Plan {
            diagnostics: SearchDiagnostics {
                costs: vec![("intrusion", best.intrusion_s)],
                ..SearchDiagnostics::default()
            },
            ..best.plan
        }
    }

    fn attempt(
        &self,
        situation: &Situation,
        course: &Course,
        limits: &Limits,
        swerve: Option<Swerve>,
        extra_s: f64,
    ) -> Attempt {
        let mut progress = Progress::new(&self.airframe, course, situation);
        let mut last = situation.vehicle;
        let plan = follow(&self.airframe, situation, SPAN_S, |state, ahead_s| {
            progress.advance(state.position_m, ahead_s);
            last = *state;
            match swerve.filter(|swerve| situation.time_s + ahead_s < swerve.until_s) {
                Some(swerve) => progress.head_for(state, swerve.course_rad, course.speed_mps),
                None => progress.command(state, ahead_s),
            }
        });
        let depth_m = |half: usize| {
            let time_s = situation.time_s + half as f64 / 2.0;
            plan.path.at(time_s).map_or(0.0, |at_m| (-limits.margin_m(at_m, time_s)).max(0.0))
        };
        let intrusion_s = INTRUSION_WEIGHT * (1..=2 * SPAN_S).map(depth_m).sum::<f64>() / 2.0;
        let cost_s = progress.time_left_s(&last, SPAN_S as f64) + intrusion_s + extra_s;
        Attempt { swerve, plan, intrusion_s, cost_s }
    }
}

//! Carries a belief along a leg: the aids that may be seen, the corridor, and the risk.

use arrayvec::ArrayVec;

use super::TransitSetup;
use super::belief::NavigationBelief;
use super::branch::{Branch, MAX_BRANCHES, split};
use super::collision_risk::{AccruedRisk, MAX_SIGMAS, SectorClearances};
use super::route::{Corner, SpeedLimits};
use crate::estimate::{ClosedLoopCovariance, Epoch};
use crate::geometry::{Vec2, Vec3};
use crate::guard::BufferRule;
use crate::model::Airframe;
use crate::world::city::{Aids, Cases};

/// The corridor is this many standard deviations wide, round its core.
const CORRIDOR_SIGMAS: f64 = 2.0;
const CORE_RADIUS_M: f64 = 6.0;
const CHECK_EVERY_M: f64 = 3.0;
/// A new route leaves this much clearance beyond the guard's buffer.
const NEW_ALLOWANCE_M: f64 = 1.0;
/// The active route must still have this much. The difference is hysteresis.
const ACTIVE_ALLOWANCE_M: f64 = -0.5;
/// How fast a route must gain clearance, from a start that lacks it.
const RECOVERY_SLOPE: f64 = 0.3;
/// The share of a delay, as a length of flight, that a route is charged.
const DELAY_WEIGHT: f64 = 0.3;
/// A baseline is charged only enough to prefer straight routes.
const BASELINE_DELAY_WEIGHT: f64 = 0.03;

/// What is believed at the end of some legs, and what they have cost.
#[derive(Clone)]
pub(super) struct BeliefState {
    branches: ArrayVec<Branch, MAX_BRANCHES>,
    pub length_m: f64,
    /// The corridor's volume, as the length of a corridor with GPS all the way.
    pub corridor_m: f64,
    pub risk: f64,
    /// The chance of a fix or a landmark at the end.
    pub aided: f64,
    elapsed_s: f64,
    /// Whether the legs pass too near a threat that hovers.
    pub meets_a_threat: bool,
}

impl BeliefState {
    /// The root mean square deviation.
    pub fn sigma_m(&self) -> f64 {
        self.branches
            .iter()
            .map(|it| it.probability * it.covariance.deviation_m().powi(2))
            .sum::<f64>()
            .sqrt()
    }
}

/// The predicted cost and risk of a whole route.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Assessment {
    pub length_m: f64,
    pub corridor_m: f64,
    pub cost_m: f64,
    pub risk: f64,
    /// Whether the route passes too near a threat that hovers.
    pub meets_a_threat: bool,
    /// Whether a moving threat will cross it: by the active route's margin, and by a new route's.
    pub is_crossed: [bool; 2],
    pub epochs: usize,
}

/// Predicts the belief along legs from one start.
pub(super) struct BeliefPropagator<'a> {
    pub setup: &'a TransitSetup,
    belief: &'a NavigationBelief,
    start_m: Vec3,
    start_clearance_m: f64,
    allowance_m: f64,
    /// A baseline's search takes no account of uncertainty.
    ignores_uncertainty: bool,
}

impl<'a> BeliefPropagator<'a> {
    pub fn searching(setup: &'a TransitSetup, belief: &'a NavigationBelief, start_m: Vec3) -> Self {
        let start_clearance_m =
            setup.transit.city.layer_at(start_m.z).approximate_clearance_m(start_m.xy());
        Self {
            setup,
            belief,
            start_m,
            start_clearance_m,
            allowance_m: NEW_ALLOWANCE_M,
            ignores_uncertainty: setup.fixed_margin_m.is_some(),
        }
    }

    pub fn reviewing(setup: &'a TransitSetup, belief: &'a NavigationBelief, start_m: Vec3) -> Self {
        Self {
            allowance_m: ACTIVE_ALLOWANCE_M,
            ignores_uncertainty: false,
            ..Self::searching(setup, belief, start_m)
        }
    }

    pub fn start(&self) -> BeliefState {
        let branch = Branch {
            cases: Cases::MAX,
            probability: 1.0,
            covariance: self.belief.covariance,
            accrued_risk: AccruedRisk::default(),
            survival: 1.0,
        };
        BeliefState {
            branches: ArrayVec::from_iter([branch]),
            length_m: 0.0,
            corridor_m: 0.0,
            risk: 0.0,
            aided: 0.0,
            elapsed_s: 0.0,
            meets_a_threat: false,
        }
    }

    /// Equation 26: the corridor's volume and the penalty for a collision.
    pub fn cost_m(&self, belief_state: &BeliefState) -> f64 {
        belief_state.corridor_m + self.setup.tuning.collision_penalty_m * belief_state.risk
    }

    /// What a leg is charged for taking longer than its length would at full speed.
    pub fn delay_m(&self, length_m: f64, span_s: f64) -> f64 {
        let weight = if self.ignores_uncertainty { BASELINE_DELAY_WEIGHT } else { DELAY_WEIGHT };
        weight * (span_s * self.setup.speed_mps - length_m).max(0.0)
    }

    /// The deviation with GPS all the way.
    pub fn settled_m(&self) -> f64 {
        self.belief.settled[0].deviation_m()
    }

    /// False if a line surely goes through something.
    pub fn may_be_clear(&self, from_m: Vec3, to_m: Vec3) -> bool {
        let city = &self.setup.transit.city;
        let checks = ((to_m - from_m).norm() / (2.0 * CHECK_EVERY_M)) as usize;
        let mut places_m =
            (1..checks).map(|check| from_m.lerp(&to_m, check as f64 / checks as f64));
        places_m.all(|at_m| {
            city.layer_at(at_m.z).approximate_clearance_m(at_m.xy())
                > self.start_clearance_m.min(0.0) - 1.0
        })
    }

    /// Propagates a belief along a leg of about an epoch. A way that the guard would stop counts as
    /// a collision, since a stop with no fix ends in one.
    pub fn fly(&self, before: &BeliefState, from_m: Vec3, to: Corner, span_s: f64) -> BeliefState {
        let city = &*self.setup.transit.city;
        let length_m = (to.at_m - from_m).norm();
        let checks = (length_m / CHECK_EVERY_M).ceil().max(1.0);
        let places_m =
            (1..=checks as usize).map(|check| from_m.lerp(&to.at_m, check as f64 / checks));
        let clearance_m = |at_m: &Vec3| city.layer_at(at_m.z).approximate_clearance_m(at_m.xy());
        let (mut min_clearance_m, mut tightest_m) = (f64::MAX, f64::MAX);
        for (at_m, clearance_m) in places_m.clone().map(|at_m| (at_m, clearance_m(&at_m))) {
            let is_getting_clear = clearance_m
                >= self.start_clearance_m + RECOVERY_SLOPE * (at_m - self.start_m).xy().norm()
                    - 0.5;
            min_clearance_m = min_clearance_m.min(clearance_m);
            tightest_m = if is_getting_clear { tightest_m } else { tightest_m.min(clearance_m) };
        }
        let delay_m = self.delay_m(length_m, span_s);
        let mut after = BeliefState {
            branches: ArrayVec::new(),
            length_m: before.length_m + length_m,
            ..*before
        };
        after.elapsed_s += span_s;
        let ends_m = [self.start_m.xy(), self.setup.transit.goal_m.xy()];
        after.meets_a_threat |=
            self.belief.traffic.blocks(to.at_m.xy(), ends_m, self.allowance_m > 0.0);
        if self.ignores_uncertainty {
            let risk = before.risk.max(f64::from(Some(tightest_m) < self.setup.fixed_margin_m));
            return BeliefState {
                corridor_m: before.corridor_m + length_m + delay_m,
                risk,
                ..after
            };
        }

        // An aid counts only if it is there all through the leg.
        let [middle, end] = [from_m.lerp(&to.at_m, 0.5), to.at_m].map(|at_m| city.aids_at(at_m));
        let wall = if to.is_by_wall { middle.wall & end.wall } else { 0 };
        let aids =
            Aids { gps: middle.gps & end.gps, landmark: middle.landmark & end.landmark, wall };
        let epoch = Epoch::new(&city.sensors, span_s, to.is_by_wall);
        after.branches = split(self.belief, &before.branches, aids, &epoch);
        after.aided = self.belief.probability(aids.gps | aids.landmark);

        let sigma_m = |branch: &Branch| {
            libm::hypot(branch.covariance.deviation_m(), city.sensors.map_error_m)
        };
        let farthest_m = MAX_SIGMAS * after.branches.iter().map(sigma_m).fold(0.0, f64::max);
        let margin_m = city.safety.clearance_m - Airframe::RADIUS_M;
        let mut sector_clearances = SectorClearances::AMPLE;
        for at_m in places_m.filter(|at_m| {
            min_clearance_m + margin_m < farthest_m && clearance_m(at_m) + margin_m < farthest_m
        }) {
            sector_clearances.narrow(city.layer_at(at_m.z), at_m.xy(), margin_m, farthest_m);
        }
        let mut section = 0.0;
        for branch in &mut after.branches {
            let needed_m =
                BufferRule::narrow_m(branch.covariance.navigation_m()) + self.allowance_m;
            let is_stopped = tightest_m < needed_m && self.setup.fixed_margin_m.is_none();
            let chance = branch
                .accrued_risk
                .accrue(&sector_clearances, sigma_m(branch), span_s)
                .max(f64::from(is_stopped));
            after.risk += branch.probability * branch.survival * chance;
            branch.survival *= 1.0 - chance;
            section += branch.probability * self.section_m2(&branch.covariance);
        }
        after.corridor_m +=
            (length_m + delay_m) * section / self.section_m2(&self.belief.settled[0]);
        after
    }

    fn section_m2(&self, level: &ClosedLoopCovariance) -> f64 {
        let radii_m = [level, &self.belief.settled[1]]
            .map(|it| CORE_RADIUS_M + CORRIDOR_SIGMAS * it.deviation_m());
        std::f64::consts::PI * radii_m[0] * radii_m[1]
    }

    /// Assesses a whole route, whose first corner is where the aircraft is. `draw` is given the
    /// corridor: for each epoch, a disc of two standard deviations.
    pub fn assess(&self, corners: &[Corner], mut draw: impl FnMut((Vec2, f64))) -> Assessment {
        let mut belief_state = self.start();
        let mut all_epochs = 0;
        let mut last_m = None;
        let mut is_crossed = [false; 2];
        for leg in corners.windows(2) {
            let from_m = leg[0].at_m;
            let leg_m = leg[1].at_m - leg[0].at_m;
            let speed_limits = SpeedLimits::new(self.setup, leg[1].is_by_wall);
            let turn_from_m = last_m.replace(leg_m);
            let epochs = (speed_limits.leg_s(leg_m) / self.setup.tuning.epoch_s).round().max(1.0);
            for epoch in (0..epochs as usize).map(|epoch| epoch as f64) {
                let delay_s = turn_from_m
                    .filter(|_| epoch == 0.0)
                    .map_or(0.0, |last_m| speed_limits.turn_delay_s(last_m, leg_m));
                let to = Corner { at_m: from_m + leg_m * (epoch + 1.0) / epochs, ..leg[1] };
                belief_state = self.fly(
                    &belief_state,
                    from_m + leg_m * epoch / epochs,
                    to,
                    speed_limits.leg_s(leg_m) / epochs + delay_s,
                );
                let traffic = &self.belief.traffic;
                let start_m = self.start_m.xy();
                for (is_crossed, is_new) in is_crossed.iter_mut().zip([false, true]) {
                    *is_crossed |=
                        traffic.crosses(to.at_m.xy(), belief_state.elapsed_s, start_m, is_new);
                }
                draw((to.at_m.xy(), CORRIDOR_SIGMAS * belief_state.sigma_m()));
                all_epochs += 1;
            }
        }
        let BeliefState { length_m, corridor_m, risk, meets_a_threat, .. } = belief_state;
        Assessment {
            length_m,
            corridor_m,
            cost_m: self.cost_m(&belief_state),
            risk,
            meets_a_threat,
            is_crossed,
            epochs: all_epochs,
        }
    }
}

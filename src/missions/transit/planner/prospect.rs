//! Carries a belief along a leg: the aids that may be seen, the corridor, and the risk.

use arrayvec::ArrayVec;

use super::TransitSetup;
use super::belief::Belief;
use super::hazard::{Exposure, Leeway, REACH};
use super::route::{Corner, Pace};
use crate::estimate::{ClosedLoopCovariance, Epoch};
use crate::geometry::{Extremes, Vec2, Vec3};
use crate::guard::BufferRule;
use crate::model::Airframe;
use crate::world::city::{Aids, Cases};

/// The corridor is this many standard deviations wide, round its core.
const CORRIDOR_SIGMAS: f64 = 2.0;
const CORE_RADIUS_M: f64 = 6.0;
const MAX_BRANCHES: usize = 6;
const CHECK_EVERY_M: f64 = 3.0;
/// The room beyond the guard's that a new route leaves.
const NEW_ALLOWANCE_M: f64 = 1.0;
/// And that one in hand must still have.
const HELD_ALLOWANCE_M: f64 = -0.5;
/// How fast a route must gain room, from a start that lacks it.
const RECOVERY: f64 = 0.3;
/// The share of a delay, as a length of flight, that a route is charged.
const DELAY_WEIGHT: f64 = 0.3;
/// Only enough to prefer straight routes.
const BASELINE_DELAY_WEIGHT: f64 = 0.03;

/// The cases that have seen the same aids for long enough to have the same covariance.
#[derive(Clone, Copy)]
struct Branch {
    cases: Cases,
    probability: f64,
    spread: ClosedLoopCovariance,
    exposure: Exposure,
    /// The chance that it has come this far.
    survival: f64,
}

impl Branch {
    fn absorb(&mut self, other: &Self) {
        (self.cases, self.probability) =
            (self.cases | other.cases, self.probability + other.probability);
        let share = other.probability / self.probability;
        self.spread = self.spread.blended(&other.spread, share);
        self.exposure = self.exposure.blended(&other.exposure, share);
        self.survival += (other.survival - self.survival) * share;
    }
}

/// What is believed at the end of some legs, and what they have cost.
#[derive(Clone)]
pub(super) struct Prospect {
    branches: ArrayVec<Branch, MAX_BRANCHES>,
    pub length_m: f64,
    /// The corridor's volume, as the length of a corridor with GPS all the way.
    pub corridor_m: f64,
    pub risk: f64,
    /// The chance of a fix or a landmark at the end.
    pub aided: f64,
    elapsed_s: f64,
    /// One that hovers.
    pub meets_a_threat: bool,
}

impl Prospect {
    /// The root mean square deviation.
    pub fn sigma_m(&self) -> f64 {
        self.branches
            .iter()
            .map(|it| it.probability * it.spread.deviation_m().powi(2))
            .sum::<f64>()
            .sqrt()
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Assessment {
    pub length_m: f64,
    pub corridor_m: f64,
    pub cost_m: f64,
    pub risk: f64,
    /// One that hovers.
    pub meets_a_threat: bool,
    /// Whether one that moves will cross it: by what a route in hand needs, and by what a new one does.
    pub is_crossed: [bool; 2],
    pub epochs: usize,
}

pub(super) struct Forecaster<'a> {
    pub setup: &'a TransitSetup,
    belief: &'a Belief,
    start_m: Vec3,
    start_clearance_m: f64,
    allowance_m: f64,
    /// A baseline's search takes no account of doubt.
    is_blind: bool,
}

impl<'a> Forecaster<'a> {
    pub fn searching(setup: &'a TransitSetup, belief: &'a Belief, start_m: Vec3) -> Self {
        let start_clearance_m =
            setup.transit.city.layer_at(start_m.z).approximate_clearance_m(start_m.xy());
        Self {
            setup,
            belief,
            start_m,
            start_clearance_m,
            allowance_m: NEW_ALLOWANCE_M,
            is_blind: setup.fixed_margin_m.is_some(),
        }
    }

    pub fn reviewing(setup: &'a TransitSetup, belief: &'a Belief, start_m: Vec3) -> Self {
        Self {
            allowance_m: HELD_ALLOWANCE_M,
            is_blind: false,
            ..Self::searching(setup, belief, start_m)
        }
    }

    pub fn start(&self) -> Prospect {
        let branch = Branch {
            cases: Cases::MAX,
            probability: 1.0,
            spread: self.belief.spread,
            exposure: Exposure::default(),
            survival: 1.0,
        };
        Prospect {
            branches: ArrayVec::from_iter([branch]),
            length_m: 0.0,
            corridor_m: 0.0,
            risk: 0.0,
            aided: 0.0,
            elapsed_s: 0.0,
            meets_a_threat: false,
        }
    }

    /// Equation 26.
    pub fn cost_m(&self, prospect: &Prospect) -> f64 {
        prospect.corridor_m + self.setup.tuning.collision_penalty_m * prospect.risk
    }

    /// What a leg is charged for taking longer than its length would at full speed.
    pub fn delay_m(&self, length_m: f64, span_s: f64) -> f64 {
        let weight = if self.is_blind { BASELINE_DELAY_WEIGHT } else { DELAY_WEIGHT };
        weight * (span_s * self.setup.speed_mps - length_m).max(0.0)
    }

    /// The deviation with GPS all the way.
    pub fn settled_m(&self) -> f64 {
        self.belief.settled[0].deviation_m()
    }

    /// False if a line surely goes through something.
    pub fn may_be_clear(&self, from_m: Vec3, to_m: Vec3) -> bool {
        let (city, checks) =
            (&self.setup.transit.city, ((to_m - from_m).norm() / (2.0 * CHECK_EVERY_M)) as usize);
        let mut places_m =
            (1..checks).map(|check| from_m.lerp(&to_m, check as f64 / checks as f64));
        places_m.all(|at_m| {
            city.layer_at(at_m.z).approximate_clearance_m(at_m.xy())
                > self.start_clearance_m.min(0.0) - 1.0
        })
    }

    /// A leg of about an epoch. A way that the guard would stop counts as a collision, since a stop
    /// with no fix ends in one.
    pub fn fly(&self, before: &Prospect, from_m: Vec3, to: Corner, span_s: f64) -> Prospect {
        let (city, length_m) = (&*self.setup.transit.city, (to.at_m - from_m).norm());
        let checks = (length_m / CHECK_EVERY_M).ceil().max(1.0);
        let places_m =
            (1..=checks as usize).map(|check| from_m.lerp(&to.at_m, check as f64 / checks));
        let clearance_m = |at_m: &Vec3| city.layer_at(at_m.z).approximate_clearance_m(at_m.xy());
        let (mut min_clearance_m, mut tightest_m) = (f64::MAX, f64::MAX);
        for (at_m, clearance_m) in places_m.clone().map(|at_m| (at_m, clearance_m(&at_m))) {
            let is_getting_clear = clearance_m
                >= self.start_clearance_m + RECOVERY * (at_m - self.start_m).xy().norm() - 0.5;
            min_clearance_m = min_clearance_m.min(clearance_m);
            tightest_m = if is_getting_clear { tightest_m } else { tightest_m.min(clearance_m) };
        }
        let delay_m = self.delay_m(length_m, span_s);
        let mut after =
            Prospect { branches: ArrayVec::new(), length_m: before.length_m + length_m, ..*before };
        after.elapsed_s += span_s;
        let ends_m = [self.start_m.xy(), self.setup.transit.goal_m.xy()];
        after.meets_a_threat |=
            self.belief.traffic.bars(to.at_m.xy(), ends_m, self.allowance_m > 0.0);
        if self.is_blind {
            let risk = before.risk.max(f64::from(Some(tightest_m) < self.setup.fixed_margin_m));
            return Prospect { corridor_m: before.corridor_m + length_m + delay_m, risk, ..after };
        }

        // An aid counts only if it is there all through the leg.
        let [middle, end] = [from_m.lerp(&to.at_m, 0.5), to.at_m].map(|at_m| city.aids_at(at_m));
        let wall = if to.is_by_wall { middle.wall & end.wall } else { 0 };
        let aids =
            Aids { gps: middle.gps & end.gps, landmark: middle.landmark & end.landmark, wall };
        let epoch = Epoch::new(&city.sensors, span_s, to.is_by_wall);
        after.branches = self.split(&before.branches, aids, &epoch);
        after.aided = self.belief.probability(aids.gps | aids.landmark);

        let sigma_m = |branch: &Branch| branch.spread.deviation_m().hypot(city.sensors.map_error_m);
        let farthest_m = REACH * after.branches.iter().map(sigma_m).fold(0.0, f64::max);
        let (margin_m, mut leeway) = (city.safety.clearance_m - Airframe::RADIUS_M, Leeway::AMPLE);
        for at_m in places_m.filter(|at_m| {
            min_clearance_m + margin_m < farthest_m && clearance_m(at_m) + margin_m < farthest_m
        }) {
            leeway.narrow(city.layer_at(at_m.z), at_m.xy(), margin_m, farthest_m);
        }
        let mut section = 0.0;
        for branch in &mut after.branches {
            let needed_m = BufferRule::narrow_m(branch.spread.navigation_m()) + self.allowance_m;
            let is_stopped = tightest_m < needed_m && self.setup.fixed_margin_m.is_none();
            let chance =
                branch.exposure.run(&leeway, sigma_m(branch), span_s).max(f64::from(is_stopped));
            after.risk += branch.probability * branch.survival * chance;
            branch.survival *= 1.0 - chance;
            section += branch.probability * self.section_m2(&branch.spread);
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

    /// Parts each branch by the aids that its cases see. Those that get a position have the same
    /// future from then on, and are joined.
    fn split(
        &self,
        branches: &[Branch],
        aids: Aids<Cases>,
        epoch: &Epoch,
    ) -> ArrayVec<Branch, MAX_BRANCHES> {
        let (none, unplaced) = (Aids::default(), !aids.gps & !aids.landmark);
        let modes = [
            (aids.landmark, Aids { landmark: true, ..none }),
            (aids.gps & !aids.landmark, Aids { gps: true, ..none }),
            (unplaced & aids.wall, Aids { wall: true, ..none }),
            (unplaced & !aids.wall, none),
        ];
        // The first two modes give one each.
        let mut after = ArrayVec::<Branch, { 2 + 2 * MAX_BRANCHES }>::new();
        for (cases, mode) in modes {
            let first = after.len();
            for branch in branches.iter().filter(|branch| branch.cases & cases != 0) {
                let cases = branch.cases & cases;
                let probability = if cases == branch.cases {
                    branch.probability
                } else {
                    self.belief.probability(cases)
                };
                let part = Branch { cases, probability, ..*branch };
                match after.get_mut(first).filter(|_| mode.gps || mode.landmark) {
                    Some(joined) => joined.absorb(&part),
                    None => after.push(part),
                }
            }
            after[first..]
                .iter_mut()
                .for_each(|branch| branch.spread = epoch.carry(branch.spread, mode));
        }
        while after.len() > MAX_BRANCHES {
            after.sort_by(|a, b| a.spread.deviation_m().total_cmp(&b.spread.deviation_m()));
            let ratio = |index: &usize| {
                after[*index].spread.deviation_m() / after[index - 1].spread.deviation_m()
            };
            let index = (1..after.len()).min_by_score(ratio).unwrap_or(1);
            let twin = after.remove(index);
            after[index - 1].absorb(&twin);
        }
        after.iter().copied().collect()
    }

    /// Of a whole route, whose first corner is where the aircraft is. `draw` is given the corridor:
    /// for each epoch, a disc of two standard deviations.
    pub fn assess(&self, corners: &[Corner], mut draw: impl FnMut((Vec2, f64))) -> Assessment {
        let (mut prospect, mut all_epochs, mut last_m) = (self.start(), 0, None);
        let mut is_crossed = [false; 2];
        for leg in corners.windows(2) {
            let (from_m, way_m) = (leg[0].at_m, leg[1].at_m - leg[0].at_m);
            let (pace, turn_from_m) =
                (Pace::new(self.setup, leg[1].is_by_wall), last_m.replace(way_m));
            let epochs = (pace.leg_s(way_m) / self.setup.tuning.epoch_s).round().max(1.0);
            for epoch in (0..epochs as usize).map(|epoch| epoch as f64) {
                let delay_s = turn_from_m
                    .filter(|_| epoch == 0.0)
                    .map_or(0.0, |last_m| pace.turn_delay_s(last_m, way_m));
                let to = Corner { at_m: from_m + way_m * (epoch + 1.0) / epochs, ..leg[1] };
                prospect = self.fly(
                    &prospect,
                    from_m + way_m * epoch / epochs,
                    to,
                    pace.leg_s(way_m) / epochs + delay_s,
                );
                let (traffic, start_m) = (&self.belief.traffic, self.start_m.xy());
                for (is_crossed, is_new) in is_crossed.iter_mut().zip([false, true]) {
                    *is_crossed |=
                        traffic.crosses(to.at_m.xy(), prospect.elapsed_s, start_m, is_new);
                }
                draw((to.at_m.xy(), CORRIDOR_SIGMAS * prospect.sigma_m()));
                all_epochs += 1;
            }
        }
        let Prospect { length_m, corridor_m, risk, meets_a_threat, .. } = prospect;
        Assessment {
            length_m,
            corridor_m,
            cost_m: self.cost_m(&prospect),
            risk,
            meets_a_threat,
            is_crossed,
            epochs: all_epochs,
        }
    }
}

//! The branches of a predicted belief: one for each history of aids that may be seen.

use arrayvec::ArrayVec;

use super::belief::NavigationBelief;
use super::collision_risk::AccruedRisk;
use crate::estimate::{ClosedLoopCovariance, Epoch};
use crate::geometry::Extremes;
use crate::world::city::{Aids, Cases};

pub(super) const MAX_BRANCHES: usize = 6;

/// The cases that have seen the same aids for long enough to have the same covariance.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub cases: Cases,
    pub probability: f64,
    pub covariance: ClosedLoopCovariance,
    pub accrued_risk: AccruedRisk,
    /// The chance that it has come this far.
    pub survival: f64,
}

impl Branch {
    fn merge(&mut self, other: &Self) {
        self.cases |= other.cases;
        self.probability += other.probability;
        let share = other.probability / self.probability;
        self.covariance = self.covariance.blended(&other.covariance, share);
        self.accrued_risk = self.accrued_risk.blended(&other.accrued_risk, share);
        self.survival += (other.survival - self.survival) * share;
    }
}

/// Splits each branch by the aids that its cases see. Those that get a position have the same
/// future from then on, and are joined.
pub(super) fn split(
    belief: &NavigationBelief,
    branches: &[Branch],
    aids: Aids<Cases>,
    epoch: &Epoch,
) -> ArrayVec<Branch, MAX_BRANCHES> {
    let none = Aids::default();
    let unplaced = !aids.gps & !aids.landmark;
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
            let probability =
                if cases == branch.cases { branch.probability } else { belief.probability(cases) };
            let part = Branch { cases, probability, ..*branch };
            match after.get_mut(first).filter(|_| mode.gps || mode.landmark) {
                Some(joined) => joined.merge(&part),
                None => after.push(part),
            }
        }
        after[first..]
            .iter_mut()
            .for_each(|branch| branch.covariance = epoch.carry(branch.covariance, mode));
    }
    while after.len() > MAX_BRANCHES {
        after.sort_by(|a, b| a.covariance.deviation_m().total_cmp(&b.covariance.deviation_m()));
        let ratio = |index: &usize| {
            after[*index].covariance.deviation_m() / after[index - 1].covariance.deviation_m()
        };
        let index = (1..after.len()).min_by_score(ratio).unwrap_or(1);
        let twin = after.remove(index);
        after[index - 1].merge(&twin);
    }
    after.iter().copied().collect()
}

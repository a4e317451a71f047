//! The paper's reward matrix (equations 8, 14 and 15), and the assignment that is best for it.

use crate::estimate::Site;
use crate::geometry::cheapest_assignment;
use crate::missions::patrol::planner::Reward;

/// This breaks the many ties at zero reward, in favour of the sooner arrival.
const TIE_BREAK: f64 = 1e-3;

/// Equation 8, with the age on arrival.
pub(super) fn reward(kind: Reward, site: &Site, now_s: f64, eta_s: f64, longest_s: f64) -> f64 {
    // As published, a site that was never visited counts from the start.
    let last_visit_s = site.last_visit_s.or((kind == Reward::Held).then_some(site.changed_s));
    let held = Site { last_visit_s, ..site.clone() }.information_at(now_s + eta_s);
    let information = if kind == Reward::Held { held } else { site.value - held };
    (information - site.value * eta_s / longest_s).max(0.0)
}

/// One aircraft's entry for one site in the reward matrix.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct RewardCell {
    pub reward: f64,
    /// The time to arrive, as a share of the longest.
    pub eta: f64,
    /// The switching penalty, or a large one where it must not be chosen.
    pub penalty: f64,
}

/// Gives each row's column. The cells are row by row.
pub(super) fn assign(cells: &[RewardCell], columns: usize) -> Vec<Option<usize>> {
    let rewards = || cells.iter().map(|cell| cell.reward);
    let least = rewards().fold(f64::MAX, f64::min);
    let most = rewards().fold(f64::MIN, f64::max);
    let score = |cell: &RewardCell| {
        // The paper's equation divides by zero when all rewards are equal.
        2.0 * (cell.reward - least) / (most - least).max(1e-12)
            - 1.0
            - cell.penalty
            - TIE_BREAK * cell.eta
    };
    let costs: Vec<_> = cells.iter().map(|cell| -score(cell)).collect();
    cheapest_assignment(&costs, cells.len() / columns.max(1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::site_at;

    #[test]
    fn equal_rewards_go_by_arrival_and_a_switch_must_beat_its_penalty() {
        let cell = |reward, eta, penalty| RewardCell { reward, eta, penalty };
        assert_eq!(assign(&[cell(0.0, 0.5, 0.0), cell(0.0, 0.2, 0.0)], 2), [Some(1)]);
        let rival = |reward| [cell(0.0, 0.0, 0.5), cell(8.0, 0.0, 0.0), cell(reward, 0.0, 0.5)];
        assert_eq!([10.0, 11.0].map(|reward| assign(&rival(reward), 3)[0]), [Some(1), Some(2)]);
    }

    #[test]
    fn the_published_reward_favours_the_fresh_site_and_the_mended_one_the_stale() {
        let of = |kind, last_visit_s| {
            reward(kind, &Site { last_visit_s, ..site_at("a", [0.0; 2]) }, 200.0, 20.0, 400.0)
        };
        // The age on arrival is 100 s, one time constant, and α·ETA is 20/400.
        assert_eq!(of(Reward::Held, Some(120.0)), (-1f64).exp() - 0.05);
        assert!(of(Reward::Held, Some(190.0)) > of(Reward::Held, Some(10.0)));
        assert!(of(Reward::Gained, Some(190.0)) < of(Reward::Gained, Some(10.0)));
    }
}

//! Which of the other aircraft are at our level, and the climb that parts a fleet with no link.
//!
//! Aircraft that cannot hear each other can only all go on if each has a level of its own. So where
//! the mission asks for it each has a refuge above the shared altitude, climbs to it when one of the others goes
//! silent, and stays there. One that has to climb through another's refuge waits on its announced
//! loiter until it is above.

use std::sync::Arc;

use super::health::Hold;
use crate::estimate::Intent;
use crate::missions::Platform;
use crate::world::Safety;

/// Refuges are this many vertical separations apart.
const SPACING: f64 = 1.25;
/// What is taken of a silent aircraft.
const MIN_CLIMB_MPS: f64 = 1.0;
const MAX_CLIMB_DELAY_S: f64 = 10.0;

const CLIMBING: Hold = Hold::brief("the link is lost: climbing to a level of its own");

/// One of the scenario's aircraft.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub name: String,
    pub altitude_m: f64,
    /// None if it needs none, or other aircraft are in the way of the climb.
    pub refuge_m: Option<f64>,
}

pub(crate) fn assign_refuges(fleet: &mut [Member], safety: &Safety) {
    let mut upward: Vec<_> = fleet.iter_mut().collect();
    upward.sort_by(|a, b| a.altitude_m.total_cmp(&b.altitude_m).then(a.name.cmp(&b.name)));
    let mut above_m = f64::INFINITY;
    for group in upward.chunk_by_mut(|a, b| safety.share_a_level(a.altitude_m, b.altitude_m)).rev()
    {
        let (count, top_m) = (group.len(), group[group.len() - 1].altitude_m);
        let refuge_m = |rank: usize| top_m + SPACING * safety.vertical_separation_m * rank as f64;
        if count > 1 && refuge_m(count) + safety.vertical_separation_m <= above_m {
            group
                .iter_mut()
                .zip(1..)
                .for_each(|(member, rank)| member.refuge_m = Some(refuge_m(rank)));
        }
        above_m = group[0].altitude_m;
    }
}

/// This aircraft's level among the fleet's.
pub(super) struct Levels {
    own: Member,
    fleet: Arc<[Member]>,
    safety: Safety,
    has_climbed: bool,
}

impl Levels {
    pub fn new(platform: &Platform, fleet: &Arc<[Member]>) -> Self {
        let (name, altitude_m) = (platform.name.clone(), platform.airspace.altitude_m);
        let listed = fleet.iter().find(|member| member.name == name).cloned();
        let own = listed.unwrap_or(Member { name, altitude_m, refuge_m: None });
        Self { own, fleet: fleet.clone(), safety: platform.airspace.safety, has_climbed: false }
    }

    /// Of an aircraft that shared our altitude at the start.
    fn refuge_m(&self, peer: &Intent) -> Option<f64> {
        let member = self.fleet.iter().find(|member| member.name == peer.vehicle)?;
        let own = (self.own.altitude_m, self.own.refuge_m?);
        self.overlap(own, (member.altitude_m, member.refuge_m?)).then_some(member.refuge_m?)
    }

    fn overlap(&self, one: (f64, f64), other: (f64, f64)) -> bool {
        (one.0 - other.1).max(other.0 - one.1) < self.safety.vertical_separation_m
    }

    /// Call on every tick.
    pub fn update<'a>(&mut self, silent: impl IntoIterator<Item = &'a Intent>) {
        self.has_climbed |= silent.into_iter().any(|peer| self.refuge_m(peer).is_some());
    }

    /// Call with the first altitude that is measured. A planner that is restarted at its refuge
    /// stays there, rather than come down through the others'.
    pub fn resume_at(&mut self, measured_m: f64) {
        let is_up = measured_m > self.own.altitude_m + self.safety.vertical_separation_m / 2.0;
        let is_near = |refuge_m| measured_m < refuge_m + self.safety.vertical_separation_m / 2.0;
        self.has_climbed |= is_up && self.own.refuge_m.is_some_and(is_near);
    }

    /// Whether an aircraft that has not been heard could be at our level.
    pub fn may_meet(&self, measured_m: f64, name: &str) -> bool {
        self.fleet.iter().filter(|member| member.name == name).any(|member| {
            let top_m = member.refuge_m.unwrap_or(member.altitude_m);
            self.overlap(self.span_m(measured_m), (member.altitude_m, top_m))
        })
    }

    /// The altitude that the aircraft is at, and the one that it is bound for.
    pub fn span_m(&self, measured_m: f64) -> (f64, f64) {
        match self.own.refuge_m.filter(|_| self.has_climbed) {
            Some(refuge_m) => (measured_m.clamp(self.own.altitude_m, refuge_m), refuge_m),
            None => (self.own.altitude_m, self.own.altitude_m),
        }
    }

    pub fn meets(&self, measured_m: f64, peer: &Intent) -> bool {
        self.overlap(
            self.span_m(measured_m),
            (peer.altitude_m, peer.bound_for_m.max(peer.altitude_m)),
        )
    }

    /// A silent aircraft is on its loiter for good if it has failed, and for its climb if not.
    pub fn meets_silent(&self, measured_m: f64, peer: &Intent, now_s: f64) -> bool {
        let is_climbing = |refuge_m: &f64| {
            now_s - peer.path.start_s
                < (refuge_m - peer.altitude_m) / MIN_CLIMB_MPS + MAX_CLIMB_DELAY_S
        };
        let top_m = self.refuge_m(peer).filter(is_climbing).unwrap_or(peer.altitude_m);
        self.overlap(self.span_m(measured_m), (peer.altitude_m, top_m.max(peer.altitude_m)))
    }

    /// Why this aircraft must wait on its loiter, if it must.
    pub fn reason_to_wait<'a>(
        &self,
        measured_m: f64,
        silent: impl IntoIterator<Item = &'a Intent>,
    ) -> Option<Hold> {
        silent.into_iter().find_map(|peer| match self.refuge_m(peer).zip(self.own.refuge_m) {
            Some((its_m, own_m)) => {
                let is_below =
                    self.span_m(measured_m).0 < its_m + self.safety.vertical_separation_m;
                (its_m < own_m && is_below).then_some(CLIMBING)
            }
            // If both went on, neither could keep clear of the other. So the later name waits.
            None => (peer.vehicle < self.own.name && self.meets(measured_m, peer))
                .then_some(Hold::lasting("the link is lost to an aircraft at this altitude")),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::TimedPath;
    use crate::testing::scenario;

    fn refuges_m(altitudes_m: &[f64]) -> Vec<Option<f64>> {
        let member =
            |(index, &altitude_m)| Member { name: format!("{index}"), altitude_m, refuge_m: None };
        let mut fleet: Vec<_> = altitudes_m.iter().enumerate().map(member).collect();
        assign_refuges(&mut fleet, &Safety::default());
        fleet.into_iter().map(|member| member.refuge_m).collect()
    }

    #[test]
    fn only_those_that_share_a_level_and_have_room_above_get_refuges() {
        assert_eq!(refuges_m(&[100.0, 100.0, 50.0]), [Some(125.0), Some(150.0), None]);
        assert_eq!(refuges_m(&[100.0, 100.0, 160.0]), [None; 3]);
        assert_eq!(refuges_m(&[60.0, 80.0, 100.0]), [None; 3]);
    }

    #[test]
    fn the_second_waits_until_it_is_above_the_first_which_keeps_clear_of_it_meanwhile() {
        let setups = scenario("vehicles: [{}, {}]\nmission: {kind: patrol, sites: []}", &[]).setups;
        let silent = |name: &str| {
            let path = TimedPath::default();
            [Intent {
                vehicle: name.into(),
                altitude_m: 100.0,
                bound_for_m: 100.0,
                path,
                ..Intent::default()
            }]
        };
        let [mut first, mut second] =
            [0, 1].map(|index| Levels::new(&setups[index].platform, &setups[index].fleet));
        assert!(
            !first.meets(
                100.0,
                &Intent { altitude_m: 150.0, bound_for_m: 150.0, ..Intent::default() }
            )
        );
        first.update(&silent("uav2"));
        second.update(&silent("uav1"));
        assert_eq!([first.span_m(110.0), second.span_m(151.0)], [(110.0, 125.0), (150.0, 150.0)]);
        assert_eq!(first.reason_to_wait(100.0, &silent("uav2")), None);
        let waits = [144.0, 146.0].map(|at_m| second.reason_to_wait(at_m, &silent("uav1")));
        assert_eq!(waits, [Some(CLIMBING), None]);
        assert_eq!(
            [59.0, 61.0].map(|now_s| first.meets_silent(125.0, &silent("uav2")[0], now_s)),
            [true, false]
        );
    }
}

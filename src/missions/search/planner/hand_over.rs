//! Hands the aircraft from the search planner to the track planner when the vehicle is found, and
//! back when it is lost.

use crate::estimate::Belief;
use crate::plan::{Idle, Plan, Planner, Situation};

/// Flies whichever of two planners suits the belief.
pub(crate) struct HandOverPlanner {
    /// The search planner comes first, and then the track planner.
    planners: [Box<dyn Planner>; 2],
    active: usize,
}

impl HandOverPlanner {
    pub fn new(search: Box<dyn Planner>, track: Box<dyn Planner>) -> Self {
        Self { planners: [search, track], active: 0 }
    }
}

impl Planner for HandOverPlanner {
    fn begin(&mut self, situation: &Situation) {
        let found = situation.belief.as_ref().and_then(Belief::found).copied();
        self.active = usize::from(found.is_some());
        let Some(found) = found else { return self.planners[0].begin(situation) };
        // Until the tracker has the vehicle too, the belief's estimate stands in for its track.
        let track = situation.targets.iter().find(|track| track.id == found.id).unwrap_or(&found);
        self.planners[1].begin(&Situation { targets: vec![*track], ..situation.clone() });
    }

    fn improve(&mut self) -> bool {
        self.planners[self.active].improve()
    }

    fn best(&self) -> Result<Plan, Idle> {
        self.planners[self.active].best()
    }
}

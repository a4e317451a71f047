//! One search for a route, from the belief as it was when the search began, in rounds of even size.

use super::TransitSetup;
use super::belief::Belief;
use super::field::Field;
use super::polish::Polish;
use super::prospect::Forecaster;
use super::route::Route;
use super::tree::{Step, Tree};
use crate::geometry::Vec2;
use crate::model::Random;
use crate::plan::Situation;

const EPOCHS_A_ROUND: usize = 100;
/// A hovering aircraft with a fix has time to polish its route for this many tries a corner.
const NUDGES_A_CORNER: usize = 6;
const MAX_NUDGES: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aim {
    Goal,
    /// The nearest place where the aircraft could hold, at the least risk.
    Refuge,
}

enum Stage {
    Searching(Tree),
    Polishing(Polish),
    Failed,
}

pub(super) struct Quest {
    aim: Aim,
    belief: Belief,
    is_at_leisure: bool,
    stage: Stage,
}

impl Quest {
    pub fn new(setup: &TransitSetup, belief: &Belief, situation: &Situation, aim: Aim) -> Self {
        let (at_m, velocity_mps) =
            (belief.position_m(), situation.vehicle.ground_velocity_mps(Vec2::zeros()));
        let tree = Tree::new(
            &Forecaster::searching(setup, belief, at_m),
            at_m,
            velocity_mps.push(0.0),
            aim,
        );
        let is_at_leisure = belief.is_aided() && velocity_mps.norm() < 2.0;
        Self { aim, belief: belief.clone(), is_at_leisure, stage: Stage::Searching(tree) }
    }

    /// Gives the number of epochs that it flew in the model.
    pub fn round(&mut self, setup: &TransitSetup, field: &Field, random: &mut Random) -> u64 {
        let (forecaster, mut epochs) =
            (Forecaster::searching(setup, &self.belief, self.belief.position_m()), 0);
        while epochs < EPOCHS_A_ROUND {
            match &mut self.stage {
                Stage::Searching(tree) => {
                    epochs += 1;
                    match tree.step(&forecaster, field) {
                        Step::Searching => {}
                        Step::Found(corners) => {
                            let nudges =
                                (usize::from(self.is_at_leisure) * NUDGES_A_CORNER * corners.len())
                                    .min(MAX_NUDGES);
                            self.stage = Stage::Polishing(Polish::new(corners, nudges as u32));
                        }
                        Step::Failed => self.stage = Stage::Failed,
                    }
                }
                Stage::Polishing(polish) if !polish.is_done() => {
                    epochs += polish.step(&forecaster, random)
                }
                _ => break,
            }
        }
        epochs as u64
    }

    /// Once it has ended: what it was for, and the route if it found one.
    pub fn outcome(&self) -> Option<(Aim, Option<Route>)> {
        match &self.stage {
            Stage::Polishing(polish) if polish.is_done() => {
                Some((self.aim, Some(Route::new(polish.corners.clone()))))
            }
            Stage::Failed => Some((self.aim, None)),
            _ => None,
        }
    }
}

//! Whether a transit really arrived, or hit something.

use serde::{Deserialize, Serialize};

use super::planner::TransitProblem;
use crate::geometry::Vec3;
use crate::missions::{Evidence, Results, Scene, Scorer};
use crate::model::Airframe;

/// A transit's fields of the summary.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct TransitResults {
    pub arrived: bool,
    pub collided: bool,
    /// The true distance from the goal at the end.
    pub goal_error_m: f64,
    pub flown_m: f64,
    /// This and the risk are those of the first route, or None if there never was one.
    pub planned_m: Option<f64>,
    pub predicted_risk: Option<f64>,
}

/// Watches a simulated flight for a collision and for its arrival.
pub(super) struct TransitScorer {
    transit: TransitProblem,
    last_m: Option<Vec3>,
    result: TransitResults,
}

impl TransitScorer {
    pub fn new(transit: &TransitProblem) -> Self {
        Self { transit: transit.clone(), last_m: None, result: TransitResults::default() }
    }
}

impl Scorer for TransitScorer {
    fn ends_flight(&self) -> bool {
        self.result.collided
    }

    fn has_succeeded(&self) -> bool {
        self.result.arrived
    }

    fn results(&self) -> Results {
        Results::of(&self.result)
    }

    fn handle_scene(&mut self, scene: &Scene) {
        let world = &self.transit.city.world;
        self.result.collided |=
            scene.flying().any(|(_, at_m)| world.wall_distance_m(at_m, 2.0) < Airframe::RADIUS_M);
    }

    fn handle_tick(&mut self, Evidence { scene, claims, .. }: &Evidence) {
        let (Some((_, at_m)), result) = (scene.flying().next(), &mut self.result) else { return };
        result.flown_m += (at_m - self.last_m.unwrap_or(at_m)).norm();
        self.last_m = Some(at_m);

        result.goal_error_m = (at_m - self.transit.goal_m).norm();
        result.arrived = claims.has_finished
            && !result.collided
            && result.goal_error_m <= self.transit.goal_radius_m;
        let figure =
            |name: &str| claims.figures.iter().find(|(it, _)| *it == name).map(|(_, value)| *value);
        result.predicted_risk = result.predicted_risk.or(figure("risk"));
        result.planned_m = result.planned_m.or(figure("length_left_m"));
    }
}

//! Whether a transit really arrived, or hit something.

use super::Claims;
use crate::geometry::Vec3;
use crate::model::Airframe;
use crate::plan::transit::Transit;
use crate::sim::Scene;
use crate::sim::summary::Transiting;

pub(super) struct TransitScore {
    transit: Transit,
    last_m: Option<Vec3>,
    pub result: Transiting,
}

impl TransitScore {
    pub fn new(transit: &Transit) -> Self {
        Self { transit: transit.clone(), last_m: None, result: Transiting::default() }
    }

    pub fn glance(&mut self, scene: &Scene) {
        let world = &self.transit.city.world;
        self.result.collided |=
            scene.flying().any(|(_, at_m)| world.wall_distance_m(at_m, 2.0) < Airframe::RADIUS_M);
    }

    pub fn watch(&mut self, scene: &Scene, claims: &Claims) {
        let (Some((_, at_m)), result) = (scene.flying().next(), &mut self.result) else { return };
        result.flown_m += (at_m - self.last_m.replace(at_m).unwrap_or(at_m)).norm();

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

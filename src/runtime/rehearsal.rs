//! A made-up moment of a flight, for trying a planner on the ground.

use super::VehicleSetup;
use crate::estimate::{SiteBook, TrackEstimate, TrackStatus};
use crate::geometry::Vec2;
use crate::model::VehicleState;
use crate::plan::Situation;
use crate::world::city::Aids;

impl VehicleSetup {
    /// The aircraft flies east from a place, with whatever its mission needs to have work to do.
    pub fn rehearsal(&self, time_s: f64, position_m: Vec2) -> Situation {
        let estimator = self.missions.initial.belief_estimator();
        let belief = estimator.and_then(|mut estimator| estimator.poll_belief(time_s));
        let mut sites = SiteBook::new(&self.missions.sites());
        sites.begin(time_s);
        let target = TrackEstimate {
            id: 1,
            status: TrackStatus::Seen,
            time_s,
            mean: [position_m.x + 300.0, position_m.y - 300.0, 0.0, 1.0].into(),
            covariance: nalgebra::Matrix4::identity(),
            unseen_for_s: 0.0,
            altitude: None,
        };
        Situation {
            time_s,
            vehicle: VehicleState {
                position_m,
                airspeed_mps: self.platform.airframe.cruise_speed_mps(),
                ..VehicleState::default()
            },
            altitude_m: self.platform.airspace.altitude_m,
            aids: Aids { gps: true, ..Aids::default() },
            targets: vec![target],
            belief,
            sites,
            ..Situation::default()
        }
    }
}

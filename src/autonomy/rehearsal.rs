//! A made-up moment of a flight, for trying a planner on the ground.

use super::{Believer, Setup};
use crate::estimate::{Belief, SiteBook, Situation, TrackEstimate, TrackStatus};
use crate::geometry::Vec2;
use crate::model::VehicleState;
use crate::world::city::Aids;

impl Setup {
    /// The aircraft flies east from a place, with whatever its mission needs to have work to do.
    pub fn rehearsal(&self, time_s: f64, position_m: Vec2) -> Situation {
        let belief =
            Believer::new(self, self.mission.kind).and_then(|mut it| it.poll_belief(time_s));
        let (road_belief, agents) = match belief {
            Some((Belief::Roads(belief), _)) => (Some(belief), None),
            Some((Belief::Agents(beliefs), _)) => (None, Some(beliefs)),
            None => (None, None),
        };
        let mut sites = SiteBook::new(&self.mission.sites);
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
                airspeed_mps: self.airframe.cruise_speed_mps(),
                ..VehicleState::default()
            },
            altitude_m: self.airspace.altitude_m,
            aids: Aids { gps: true, ..Aids::default() },
            targets: vec![target],
            road_belief,
            agents,
            sites,
            ..Situation::default()
        }
    }
}

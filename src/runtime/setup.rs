//! What one aircraft is told before it flies. None of the simulator's truth is here.

use std::sync::Arc;

use super::{DetectorSettings, Member, Px4Settings, RealtimeSettings, Trackers};
use crate::estimate::{
    Datum, Detection, Frame, History, Navigator, OwnState, TrackerSettings, Viewpoint,
};
use crate::geometry::Vec2;
use crate::missions::{MissionSet, Platform};
use crate::plan::PlannerSettings;
use crate::world::roads::RoadMotionModel;

/// One aircraft's share of a scenario. A driver holds it, and gives each part only its own piece.
#[derive(Clone)]
pub(crate) struct VehicleSetup {
    pub platform: Platform,
    pub missions: MissionSet,
    pub planner: PlannerSettings,
    /// Where `map` is on the globe.
    pub datum: Datum,
    /// None unless the map has roads.
    pub roads: Option<Arc<RoadMotionModel>>,
    pub tracker: TrackerSettings,
    /// Rough positions of targets, from the scenario.
    pub cues: Vec<Detection>,
    /// The names of the other aircraft.
    pub peers: Vec<String>,
    /// Every aircraft, with this one.
    pub fleet: Arc<[Member]>,
    pub detector: DetectorSettings,
    pub px4: Px4Settings,
    pub realtime: RealtimeSettings,
}

impl VehicleSetup {
    pub fn navigator(&self) -> Navigator {
        Navigator::new(self.platform.airframe, self.datum).with_city(self.missions.city().cloned())
    }

    pub fn trackers(&self) -> Trackers {
        Trackers::new(&self.platform, self.tracker, self.cues.clone())
    }

    /// Whether an obstacle is in the way at every altitude that the aircraft may fly at.
    pub fn is_too_tall(&self, height_m: f64) -> bool {
        let airspace = &self.platform.airspace;
        let top_m = self.missions.city().and_then(|city| city.levels_m.last().copied());
        height_m > top_m.unwrap_or(airspace.altitude_m) - airspace.safety.vertical_clearance_m
    }

    pub fn roads_m(&self) -> impl Iterator<Item = &[Vec2]> + Clone {
        self.roads.iter().flat_map(|roads| roads.network.roads_m())
    }

    /// Fills in what this aircraft's own camera left out of a frame: who looked, and from where.
    pub fn complete_frame(&self, frame: &mut Frame, poses: &History<OwnState>) {
        let Platform { name, camera, airspace, .. } = &self.platform;
        if frame.source.is_empty() {
            frame.source.clone_from(name);
        }
        let own = poses.at(frame.stamp_s);
        let mounted = camera.mount.zip(own).map(|(mount, own)| mount.frustum(own.orientation));
        let above =
            own.map(|own| Viewpoint::all_round(own.vehicle.position_m, airspace.altitude_m));
        let viewpoint = frame.viewpoint.or(above);
        frame.viewpoint =
            viewpoint.map(|from| Viewpoint { frustum: from.frustum.or(mounted), ..from });
    }
}

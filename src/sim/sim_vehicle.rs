//! One simulated aircraft with its sensors, and what its camera makes of the world.

use std::sync::Arc;

use super::aircraft::AircraftDynamics;
use super::camera;
use super::sensors::{PeriodicTimer, SimSensors};
use crate::estimate::{Classification, Frame, Viewpoint};
use crate::geometry::{Vec2, unit};
use crate::model::{Frustum, Random};
use crate::runtime::VehicleSetup;
use crate::world::agents::Agent;

/// One aircraft's dynamics, sensors and sensor timers.
pub(super) struct SimVehicle {
    pub setup: VehicleSetup,
    pub aircraft: AircraftDynamics,
    pub sensors: SimSensors,
    pub camera_timer: PeriodicTimer,
    pub traffic_timer: PeriodicTimer,
    pub cue_timer: PeriodicTimer,
    pub camera_random: Random,
    /// The field of view and the agents, for a gimballed camera that names and classifies them.
    pub classifier: Option<(f64, Arc<[Agent]>)>,
}

impl SimVehicle {
    /// Simulates one camera frame. Also returns the classifications that it gives, each with its
    /// target's index.
    pub fn capture_frame(
        &mut self,
        stamp_s: f64,
        targets_m: impl Iterator<Item = Option<Vec2>> + Clone,
    ) -> (Frame, Vec<(usize, Classification)>) {
        let Self { setup, aircraft, camera_random: random, classifier, .. } = self;
        let mut from = Viewpoint::of(&setup.platform.camera, &aircraft.state, aircraft.altitude_m);
        if let Some((field_of_view_rad, _)) = classifier.as_ref().filter(|_| from.frustum.is_none())
        {
            let ahead_m =
                from.position_m + 2.0 * from.altitude_m * unit(aircraft.state.heading_rad);
            let toward_m = aircraft.latch.setpoint.look_at_m.unwrap_or(ahead_m) - from.position_m;
            from.frustum =
                Some(Frustum::aimed(toward_m.push(-from.altitude_m), *field_of_view_rad));
        }
        let (detections, targets): (_, Vec<_>) =
            camera::detect_targets(setup, from, targets_m.clone(), random).into_iter().unzip();
        let frame = Frame { stamp_s, detections, ..Frame::default() };
        let Some((_, agents)) = classifier else { return (frame, Vec::new()) };

        let name = |target: Option<usize>| {
            target.and_then(|it| agents.get(it)).map_or_else(String::new, |it| it.name.clone())
        };
        // A gimbal reports its own attitude, from a position that is no better than the GPS's.
        let reported = Viewpoint {
            position_m: camera::noisy_detection(from.position_m, 1.5, random).position_m,
            ..from
        };
        let frame = Frame {
            viewpoint: Some(reported),
            class_ids: targets.into_iter().map(name).collect(),
            ..frame
        };
        let mut classifications = Vec::new();
        for (target, (agent, at_m)) in agents.iter().zip(targets_m).enumerate() {
            let Some(at_m) = at_m else { continue };
            let position_m =
                camera::noisy_detection(at_m, setup.platform.camera.noise_m, random).position_m;
            if camera::classifies(setup, from, agent, at_m, random) {
                let class_id = name(Some(target));
                classifications.push((target, Classification { stamp_s, position_m, class_id }));
            }
        }
        (frame, classifications)
    }
}

//! One simulated aircraft with its sensors, and what its camera makes of the world.

use std::sync::Arc;

use super::aircraft::Aircraft;
use super::camera;
use super::sensors::{Metronome, Sensors};
use crate::estimate::{Classification, Frame, Viewpoint};
use crate::geometry::{Vec2, unit};
use crate::model::{Frustum, Random};
use crate::runtime::VehicleSetup;
use crate::world::agents::Agent;

pub(super) struct SimVehicle {
    pub setup: VehicleSetup,
    pub aircraft: Aircraft,
    pub sensors: Sensors,
    pub camera_clock: Metronome,
    pub traffic_clock: Metronome,
    pub cue_clock: Metronome,
    pub camera_random: Random,
    /// For a camera on a gimbal, which names and classifies the agents: its field of view, and them.
    pub classifier: Option<(f64, Arc<[Agent]>)>,
}

impl SimVehicle {
    /// A frame, and the targets that it classifies.
    pub fn photograph(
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
            let toward_m = aircraft.setpoint.look_at_m.unwrap_or(ahead_m) - from.position_m;
            from.frustum =
                Some(Frustum::aimed(toward_m.push(-from.altitude_m), *field_of_view_rad));
        }
        let (detections, targets): (_, Vec<_>) =
            camera::look(setup, from, targets_m.clone(), random).into_iter().unzip();
        let frame = Frame { stamp_s, detections, ..Frame::default() };
        let Some((_, agents)) = classifier else { return (frame, Vec::new()) };

        let name = |target: Option<usize>| {
            target.and_then(|it| agents.get(it)).map_or_else(String::new, |it| it.name.clone())
        };
        // A gimbal reports its own attitude, from a position that is no better than the GPS's.
        let reported = Viewpoint {
            position_m: camera::blurred(from.position_m, 1.5, random).position_m,
            ..from
        };
        let frame = Frame {
            viewpoint: Some(reported),
            class_ids: targets.into_iter().map(name).collect(),
            ..frame
        };
        let classify = |(target, (agent, at_m)): (usize, (_, Option<Vec2>))| {
            let position_m =
                camera::blurred(at_m?, setup.platform.camera.noise_m, random).position_m;
            let verdict = Classification { stamp_s, position_m, class_id: name(Some(target)) };
            camera::classifies(setup, from, agent, at_m?, random).then_some((target, verdict))
        };
        (frame, agents.iter().zip(targets_m).enumerate().filter_map(classify).collect())
    }
}

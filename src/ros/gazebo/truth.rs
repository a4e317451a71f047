//! Where a model really is, by Gazebo.

use crate::gazebo::messages::Odometry;
use crate::gazebo::{BodyMotion, Subscriber, Transport};
use crate::runtime::JUMP_BACK_S;

/// One model's poses, and its newest motion.
pub(super) struct TruePose {
    poses: Subscriber<Odometry>,
    pub motion: Option<BodyMotion>,
}

impl TruePose {
    pub fn new(transport: &mut Transport, topic: &str) -> Self {
        Self { poses: transport.subscribe(topic), motion: None }
    }

    /// Gives the motion if it is new. A pose from before a reset of the world is ignored.
    pub fn listen(&mut self, now_s: f64) -> Option<BodyMotion> {
        let mut newest = None;
        for Odometry { header, pose } in self.poses.take() {
            let time_s = header.stamp.seconds();
            if time_s < now_s + JUMP_BACK_S {
                let (position_m, rotation) = (pose.position.xyz(), pose.orientation.rotation());
                newest =
                    Some(BodyMotion::after(self.motion.as_ref(), time_s, position_m, rotation));
                self.motion = newest;
            }
        }
        newest
    }
}

//! The names that the world's file and the `gazebo` node must agree on.

pub(crate) const WORLD_NAME: &str = "goshawk";

pub(crate) const CLOCK_TOPIC: &str = "/clock";

pub(crate) fn wind_topic() -> String {
    format!("/world/{WORLD_NAME}/wind")
}

/// Models are named by number, since a vehicle's own name need not be legal in Gazebo.
pub(crate) fn aircraft_model(index: usize) -> String {
    format!("aircraft_{index}")
}

pub(super) fn target_model(index: usize) -> String {
    format!("target_{index}")
}

/// A Gazebo topic that each aircraft has. The models in `sdf/` spell them out.
#[derive(Clone, Copy, Debug)]
pub(crate) enum AircraftTopic {
    Odometry,
    Imu,
    NavSat,
    Boxes,
    CameraInfo,
    CameraImu,
    GimbalYaw,
    GimbalPitch,
    Release,
    Aileron,
    Elevator,
    Motors,
    Velocity,
}

impl AircraftTopic {
    pub fn name(self, index: usize) -> String {
        let leaf = match self {
            Self::Odometry => "odometry",
            Self::Imu => "imu",
            Self::NavSat => "navsat",
            Self::Boxes => "camera/boxes",
            Self::CameraInfo => "camera/camera_info",
            Self::CameraImu => "camera/imu",
            Self::GimbalYaw => "gimbal/yaw",
            Self::GimbalPitch => "gimbal/pitch",
            Self::Release => "release",
            Self::Aileron => "aileron",
            Self::Elevator => "elevator",
            Self::Motors => "motor_speed",
            Self::Velocity => "cmd_vel",
        };
        format!("/{}/{leaf}", aircraft_model(index))
    }
}

/// A Gazebo topic that each target has.
#[derive(Clone, Copy, Debug)]
pub(crate) enum TargetTopic {
    Odometry,
    Velocity,
}

impl TargetTopic {
    pub fn name(self, index: usize) -> String {
        let leaf = match self {
            Self::Odometry => "odometry",
            Self::Velocity => "cmd_vel",
        };
        format!("/{}/{leaf}", target_model(index))
    }
}

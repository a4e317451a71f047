//! The fields of Gazebo's Protobuf messages that we use, by their numbers in `gz-msgs` 10.

use nalgebra::UnitQuaternion;
use prost::Message;

use crate::geometry::{Vec2, Vec3};

/// A message that we publish, with the name that Gazebo knows its type by.
pub(crate) trait Named: Message {
    const TYPE: &str;
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct Time {
    #[prost(int64, tag = "1")]
    sec: i64,
    #[prost(int32, tag = "2")]
    nsec: i32,
}

impl Time {
    pub fn seconds(self) -> f64 {
        self.sec as f64 + f64::from(self.nsec) / 1e9
    }
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct Header {
    #[prost(message, required, tag = "1")]
    pub stamp: Time,
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct Clock {
    #[prost(message, required, tag = "4")]
    pub sim: Time,
}

/// A `Vector3d`, or with no `z` a `Vector2d`.
#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct Vector {
    #[prost(double, tag = "2")]
    x: f64,
    #[prost(double, tag = "3")]
    y: f64,
    #[prost(double, tag = "4")]
    z: f64,
}

impl Vector {
    pub fn xy(self) -> Vec2 {
        Vec2::new(self.x, self.y)
    }

    pub fn xyz(self) -> Vec3 {
        Vec3::new(self.x, self.y, self.z)
    }
}

impl From<Vec3> for Vector {
    fn from(vector: Vec3) -> Self {
        Self { x: vector.x, y: vector.y, z: vector.z }
    }
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct Quaternion {
    #[prost(double, tag = "2")]
    x: f64,
    #[prost(double, tag = "3")]
    y: f64,
    #[prost(double, tag = "4")]
    z: f64,
    #[prost(double, tag = "5")]
    w: f64,
}

impl Quaternion {
    pub fn rotation(self) -> UnitQuaternion<f64> {
        let quaternion = nalgebra::Quaternion::new(self.w, self.x, self.y, self.z);
        UnitQuaternion::try_new(quaternion, f64::EPSILON).unwrap_or_default()
    }
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct Pose {
    #[prost(message, required, tag = "4")]
    pub position: Vector,
    #[prost(message, required, tag = "5")]
    pub orientation: Quaternion,
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct Odometry {
    #[prost(message, required, tag = "1")]
    pub header: Header,
    #[prost(message, required, tag = "2")]
    pub pose: Pose,
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct Imu {
    #[prost(message, required, tag = "1")]
    pub header: Header,
    #[prost(message, required, tag = "3")]
    pub orientation: Quaternion,
    #[prost(message, required, tag = "5")]
    pub angular_velocity: Vector,
    #[prost(message, required, tag = "7")]
    pub linear_acceleration: Vector,
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct NavSat {
    #[prost(message, required, tag = "1")]
    pub header: Header,
    #[prost(double, tag = "2")]
    pub latitude_deg: f64,
    #[prost(double, tag = "3")]
    pub longitude_deg: f64,
    #[prost(double, tag = "4")]
    pub altitude: f64,
    #[prost(double, tag = "5")]
    pub velocity_east: f64,
    #[prost(double, tag = "6")]
    pub velocity_north: f64,
    #[prost(double, tag = "7")]
    pub velocity_up: f64,
}

/// An `AxisAligned2DBox`, in pixels.
#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct Corners {
    #[prost(message, required, tag = "2")]
    pub min: Vector,
    #[prost(message, required, tag = "3")]
    pub max: Vector,
}

/// An `AnnotatedAxisAligned2DBox`.
#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct LabelledBox {
    #[prost(message, required, tag = "2")]
    pub corners: Corners,
    #[prost(uint32, tag = "3")]
    pub label: u32,
}

/// An `AnnotatedAxisAligned2DBox_V`: all the boxes of one frame.
#[derive(Clone, PartialEq, Message)]
pub(crate) struct Boxes {
    #[prost(message, required, tag = "1")]
    pub header: Header,
    #[prost(message, repeated, tag = "2")]
    pub boxes: Vec<LabelledBox>,
}

/// A camera's intrinsics or its projection, row by row.
#[derive(Clone, PartialEq, Message)]
pub(crate) struct Matrix {
    #[prost(double, repeated, tag = "1")]
    pub entries: Vec<f64>,
}

#[derive(Clone, PartialEq, Message)]
pub(crate) struct CameraInfo {
    #[prost(message, required, tag = "1")]
    pub header: Header,
    #[prost(uint32, tag = "2")]
    pub width: u32,
    #[prost(uint32, tag = "3")]
    pub height: u32,
    #[prost(message, required, tag = "5")]
    pub intrinsics: Matrix,
    #[prost(message, required, tag = "6")]
    pub projection: Matrix,
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct Twist {
    #[prost(message, required, tag = "2")]
    linear: Vector,
    #[prost(message, required, tag = "3")]
    angular: Vector,
}

impl Twist {
    pub fn new(velocity_mps: Vec3, yaw_rate_radps: f64) -> Self {
        Self { linear: velocity_mps.into(), angular: (Vec3::z() * yaw_rate_radps).into() }
    }
}

#[derive(Clone, PartialEq, Message)]
pub(crate) struct Actuators {
    #[prost(double, repeated, tag = "3")]
    pub velocity: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct Double {
    #[prost(double, tag = "2")]
    pub data: f64,
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct Wind {
    #[prost(message, required, tag = "2")]
    pub linear_velocity: Vector,
    #[prost(bool, tag = "3")]
    pub enable_wind: bool,
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct Empty {}

impl Named for Twist {
    const TYPE: &str = "gz.msgs.Twist";
}

impl Named for Actuators {
    const TYPE: &str = "gz.msgs.Actuators";
}

impl Named for Double {
    const TYPE: &str = "gz.msgs.Double";
}

impl Named for Wind {
    const TYPE: &str = "gz.msgs.Wind";
}

impl Named for Empty {
    const TYPE: &str = "gz.msgs.Empty";
}

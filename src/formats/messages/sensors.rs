//! The messages that come in from the navigator's sensors.

use super::basics::entries;
use super::{Kind, Message, msg};
use crate::estimate::{GpsFix, ImuSample, Interference, Reading};
use crate::geometry::{LatLon, Vec3};
use crate::model::Label;

/// `NavSatStatus` has no word for interference. It goes in bits of `service` that ROS leaves unused,
/// with the status "no fix", so that any other reader also takes the fix as lost.
const SERVICE_JAMMED: u16 = 0x4000;
const SERVICE_SPOOFED: u16 = 0x8000;

/// The navigator's inputs: a topic for each kind of [`Reading`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sensor {
    Fix,
    GpsVelocity,
    Imu,
    Airspeed,
    Wind,
    Height,
    Landmark,
    WallVelocity,
    AttitudeReset,
}

impl Sensor {
    pub const ALL: [Self; 9] = [
        Self::Fix,
        Self::GpsVelocity,
        Self::Imu,
        Self::Airspeed,
        Self::Wind,
        Self::Height,
        Self::Landmark,
        Self::WallVelocity,
        Self::AttitudeReset,
    ];

    pub fn topic(self) -> &'static str {
        match self {
            Self::Fix => "gps/fix",
            Self::GpsVelocity => "gps/velocity",
            Self::Imu => "imu",
            Self::Airspeed => "airspeed",
            Self::Wind => "wind",
            Self::Height => "height",
            Self::Landmark => "landmarks",
            Self::WallVelocity => "wall/velocity",
            Self::AttitudeReset => "imu/reset",
        }
    }

    pub fn kind(self) -> Kind {
        match self {
            Self::Fix => msg::NavSatFix::KIND,
            Self::GpsVelocity | Self::Airspeed => msg::TwistStamped::KIND,
            Self::Imu => msg::Imu::KIND,
            Self::Height => msg::PointStamped::KIND,
            Self::Wind | Self::WallVelocity => msg::TwistWithCovarianceStamped::KIND,
            Self::Landmark => msg::LandmarkSighting::KIND,
            Self::AttitudeReset => msg::Header::KIND,
        }
    }

    pub fn message_type(self) -> &'static str {
        self.kind().0
    }

    /// The stamp and the reading. None if the bytes are damaged, or the receiver has no fix.
    pub fn decode(self, bytes: &[u8], now_s: f64) -> Option<(f64, Reading)> {
        let (header, reading) = match self {
            Self::Fix => {
                let fix = msg::NavSatFix::from_cdr(bytes)?;
                let flagged = read_interference(&fix.status).map(Reading::FlaggedFix);
                (fix.header.clone(), flagged.or(read_fix(&fix).map(Reading::Fix))?)
            }
            Self::AttitudeReset => (Message::from_cdr(bytes)?, Reading::AttitudeReset),
            Self::GpsVelocity => {
                let msg::TwistStamped { header, twist } = Message::from_cdr(bytes)?;
                (header, Reading::GpsVelocity { velocity_mps: twist.linear.xyz() })
            }
            Self::Imu => {
                let imu = msg::Imu::from_cdr(bytes)?;
                (imu.header.clone(), Reading::Imu(read_imu(&imu)))
            }
            Self::Airspeed => {
                let msg::TwistStamped { header, twist } = Message::from_cdr(bytes)?;
                (header, Reading::Airspeed { airspeed_mps: twist.linear.x })
            }
            Self::Height => {
                let msg::PointStamped { header, point } = Message::from_cdr(bytes)?;
                (header, Reading::Height { height_m: point.z })
            }
            Self::Wind | Self::WallVelocity => {
                let msg::TwistWithCovarianceStamped { header, twist } = Message::from_cdr(bytes)?;
                let variance = Some(twist.covariance[0][0]).filter(|variance| *variance > 0.0);
                (
                    header,
                    if self == Self::Wind {
                        Reading::Wind { wind_mps: twist.twist.linear.xy(), variance }
                    } else {
                        Reading::WallVelocity {
                            velocity_mps: twist.twist.linear.xyz(),
                            sigma_mps: variance.map(f64::sqrt),
                        }
                    },
                )
            }
            Self::Landmark => {
                let msg::LandmarkSighting { header, landmark, offset, covariance } =
                    Message::from_cdr(bytes)?;
                let name = Label::from(&landmark).ok()?;
                let covariance = nalgebra::Matrix3::from_row_slice(&covariance);
                (header, Reading::Landmark { name, offset_m: offset.xyz(), covariance })
            }
        };
        Some((header.stamp_or_s(now_s), reading))
    }

    pub fn encode(stamp_s: f64, reading: &Reading) -> (Self, Vec<u8>) {
        let twist = |linear: Vec3| msg::Twist { linear: linear.into(), ..Default::default() };
        let uncertain = |header, linear, variance: Option<f64>| {
            let mut twist = msg::TwistWithCovariance { twist: twist(linear), ..Default::default() };
            [twist.covariance[0][0], twist.covariance[1][1]] = [variance.unwrap_or(-1.0); 2];
            msg::TwistWithCovarianceStamped { header, twist }.to_cdr()
        };
        let (on_map, on_body) = (msg::Header::on_map(stamp_s), msg::Header::on_body(stamp_s));
        match *reading {
            Reading::Fix(fix) => (Self::Fix, write_fix(on_body, &fix).to_cdr()),
            Reading::FlaggedFix(cause) => (Self::Fix, write_flagged_fix(on_body, cause).to_cdr()),
            Reading::AttitudeReset => (Self::AttitudeReset, on_body.to_cdr()),
            Reading::GpsVelocity { velocity_mps } => (
                Self::GpsVelocity,
                msg::TwistStamped { header: on_map, twist: twist(velocity_mps) }.to_cdr(),
            ),
            Reading::Height { height_m } => (
                Self::Height,
                msg::PointStamped { header: on_map, point: (Vec3::z() * height_m).into() }.to_cdr(),
            ),
            Reading::Imu(sample) => (Self::Imu, write_imu(on_body, &sample).to_cdr()),
            Reading::Airspeed { airspeed_mps } => (
                Self::Airspeed,
                msg::TwistStamped { header: on_body, twist: twist(Vec3::x() * airspeed_mps) }
                    .to_cdr(),
            ),
            Reading::Wind { wind_mps, variance } => {
                (Self::Wind, uncertain(on_map, wind_mps.push(0.0), variance))
            }
            Reading::WallVelocity { velocity_mps, sigma_mps } => {
                (Self::WallVelocity, uncertain(on_map, velocity_mps, sigma_mps.map(|it| it * it)))
            }
            Reading::Landmark { name, offset_m, covariance } => {
                let landmark = name.as_str().into();
                let offset = offset_m.into();
                (
                    Self::Landmark,
                    msg::LandmarkSighting {
                        header: on_map,
                        landmark,
                        offset,
                        covariance: entries(&covariance),
                    }
                    .to_cdr(),
                )
            }
        }
    }
}

fn read_interference(status: &msg::NavSatStatus) -> Option<Interference> {
    match (status.status, status.service & 0xff00) {
        (msg::NavSatStatus::STATUS_NO_FIX, SERVICE_JAMMED) => Some(Interference::Jamming),
        (msg::NavSatStatus::STATUS_NO_FIX, SERVICE_SPOOFED) => Some(Interference::Spoofing),
        _ => None,
    }
}

fn write_flagged_fix(header: msg::Header, cause: Interference) -> msg::NavSatFix {
    let service = match cause {
        Interference::Jamming => SERVICE_JAMMED,
        Interference::Spoofing => SERVICE_SPOOFED,
    };
    msg::NavSatFix {
        header,
        status: msg::NavSatStatus { status: msg::NavSatStatus::STATUS_NO_FIX, service },
        latitude: f64::NAN,
        longitude: f64::NAN,
        altitude: f64::NAN,
        ..Default::default()
    }
}

fn read_fix(fix: &msg::NavSatFix) -> Option<GpsFix> {
    let [east, _, _, _, north, _, _, _, up] = fix.position_covariance;
    let given = east > 0.0 && north > 0.0;
    // Jazzy's default status is "unknown", which a driver that never sets it still means as a fix.
    (fix.status.status != msg::NavSatStatus::STATUS_NO_FIX).then(|| GpsFix {
        place: LatLon::new(fix.latitude, fix.longitude),
        altitude_m: fix.altitude,
        sigma_m: given
            .then(|| Vec3::new(east, north, if up > 0.0 { up } else { 4.0 * east }).map(f64::sqrt)),
    })
}

fn write_fix(header: msg::Header, fix: &GpsFix) -> msg::NavSatFix {
    const DIAGONAL_KNOWN: u8 = 2;
    let variances = fix.sigma_m.unwrap_or_default().map(|sigma| sigma * sigma);
    msg::NavSatFix {
        header,
        status: msg::NavSatStatus { status: 0, service: 1 },
        latitude: fix.place.lat_deg,
        longitude: fix.place.lon_deg,
        altitude: fix.altitude_m,
        position_covariance: entries(&nalgebra::Matrix3::from_diagonal(&variances)),
        position_covariance_type: fix.sigma_m.map_or(0, |_| DIAGONAL_KNOWN),
    }
}

/// A covariance that starts with -1 marks a part that the IMU does not give.
fn read_imu(imu: &msg::Imu) -> ImuSample {
    let force_mps2 = imu.linear_acceleration.xyz();
    ImuSample {
        orientation: imu.orientation.rotation().filter(|_| imu.orientation_covariance[0] != -1.0),
        angular_velocity_radps: imu.angular_velocity.xyz(),
        // Exactly zero is a field left unset, not free fall.
        specific_force_mps2: (force_mps2 != Vec3::zeros()
            && imu.linear_acceleration_covariance[0] != -1.0)
            .then_some(force_mps2),
    }
}

fn write_imu(header: msg::Header, sample: &ImuSample) -> msg::Imu {
    let marked =
        |given: bool| std::array::from_fn(|index| if index == 0 && !given { -1.0 } else { 0.0 });
    msg::Imu {
        header,
        orientation: sample.orientation.unwrap_or_default().into(),
        orientation_covariance: marked(sample.orientation.is_some()),
        angular_velocity: sample.angular_velocity_radps.into(),
        angular_velocity_covariance: marked(true),
        linear_acceleration: sample.specific_force_mps2.unwrap_or_default().into(),
        linear_acceleration_covariance: marked(sample.specific_force_mps2.is_some()),
    }
}

//! The navigator's streams of readings: each is re-timed if it must be, and then passes its gate.

use super::{Dropped, MessageGate, Reading, SensorFinding, StreamClock};

/// An IMU sample says nothing about the motion after this long.
pub(super) const IMU_LIFETIME_S: f64 = 0.5;
pub(crate) const WIND_LIFETIME_S: f64 = 5.0;
/// Any other reading is stale after this long.
pub(super) const LIFETIME_S: f64 = 1.0;
/// Steadily older than these, a state would always be late, and a wind would soon count as stopped.
const MAX_IMU_AGE_S: f64 = 0.3;
const MAX_WIND_AGE_S: f64 = 2.0;

#[derive(Debug)]
struct SensorStream {
    clock: StreamClock,
    gate: MessageGate,
}

/// The clock estimate and the message gate of each of the navigator's topics.
#[derive(Debug)]
pub(super) struct SensorStreams {
    fix: SensorStream,
    gps_velocity: SensorStream,
    imu: SensorStream,
    airspeed: SensorStream,
    wind: SensorStream,
    height: SensorStream,
    landmarks: SensorStream,
    wall_velocity: SensorStream,
}

impl Default for SensorStreams {
    fn default() -> Self {
        let stream = |clock, lifetime_s| SensorStream { clock, gate: MessageGate::new(lifetime_s) };
        let plain = |topic| stream(StreamClock::new(topic, LIFETIME_S), LIFETIME_S);
        Self {
            fix: stream(StreamClock::new("gps/fix", LIFETIME_S).required(), LIFETIME_S),
            gps_velocity: plain("gps/velocity"),
            imu: stream(StreamClock::new("imu", MAX_IMU_AGE_S).required(), IMU_LIFETIME_S),
            airspeed: plain("airspeed"),
            wind: stream(StreamClock::new("wind", MAX_WIND_AGE_S), WIND_LIFETIME_S),
            height: plain("height"),
            landmarks: plain("landmarks"),
            wall_velocity: plain("wall/velocity"),
        }
    }
}

impl SensorStreams {
    /// The reading's time by the node's clock; none if it is dropped.
    pub fn admit(
        &mut self,
        now_s: f64,
        stamp_s: f64,
        reading: &Reading,
        dropped: &mut Dropped,
    ) -> Option<f64> {
        let stream = match reading {
            Reading::Fix(_) | Reading::FlaggedFix(_) => &mut self.fix,
            Reading::GpsVelocity { .. } => &mut self.gps_velocity,
            Reading::Imu(_) => &mut self.imu,
            Reading::Airspeed { .. } => &mut self.airspeed,
            Reading::Wind { .. } => &mut self.wind,
            Reading::Height { .. } => &mut self.height,
            Reading::WallVelocity { .. } => &mut self.wall_velocity,
            Reading::Landmark { .. } => {
                // One frame may hold several, which then share a stamp.
                self.landmarks.gate = MessageGate::new(LIFETIME_S);
                &mut self.landmarks
            }
            // It is too rare for its clock to be learnt, and means "just now".
            Reading::AttitudeReset => return Some(now_s),
        };
        let stamp_s = stream.clock.retime(now_s, stamp_s);
        let is_admitted = stream.gate.admits(now_s, stamp_s, reading.is_plausible(), dropped);
        is_admitted.then_some(stamp_s)
    }

    pub fn wind_silence_s(&self, now_s: f64) -> f64 {
        self.wind.gate.silence_s(now_s)
    }

    pub fn findings(&self, now_s: f64) -> impl Iterator<Item = &SensorFinding> {
        let Self { fix, gps_velocity, imu, airspeed, wind, height, landmarks, wall_velocity } =
            self;
        [imu, fix, gps_velocity, airspeed, wind, height, landmarks, wall_velocity]
            .into_iter()
            .filter_map(move |stream| stream.clock.finding(now_s))
    }
}

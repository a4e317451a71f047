//! The onboard code, for a program that has its own way to the sensors and the autopilot.

use nalgebra::{Quaternion, UnitQuaternion};

use super::{Error, Scenario};
use crate::error::InputError;
use crate::estimate::{Detection, Frame, GpsFix, ImuSample, Reading};
use crate::geometry::{LatLon, Mat2, Vec3};
use crate::lockstep::{Delivery, Lockstep};
use crate::plan::Budget;
use crate::record::Journal;
use crate::runtime::{self, Channel, JUMP_BACK_S};

/// What to fly now. The guard has passed it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Setpoint {
    /// Positive is right wing down, a right turn.
    pub bank_rad: f64,
    /// Along the path.
    pub acceleration_mps2: f64,
    /// What the acceleration leads to.
    pub airspeed_mps: f64,
    /// Above the origin.
    pub altitude_m: f64,
    /// The same command as a ground velocity, east and north, for a multicopter.
    pub velocity_mps: [f64; 2],
    /// After this long the autopilot must take over, unless another has come.
    pub valid_for_s: f64,
}

impl Setpoint {
    pub(super) fn new(setpoint: runtime::Setpoint) -> Self {
        Self {
            bank_rad: setpoint.command.bank_rad,
            acceleration_mps2: setpoint.command.acceleration_mps2,
            airspeed_mps: setpoint.airspeed_mps,
            altitude_m: setpoint.altitude_m,
            velocity_mps: setpoint.velocity_mps.into(),
            valid_for_s: setpoint.valid_for_s,
        }
    }
}

/// A lone aircraft's navigator, trackers, planner and guard, without ROS.
///
/// Hand it each reading as it comes, and call [`tick`](Self::tick) at the scenario's rate. All
/// times are seconds on one clock. A reading that is out of order, stale or not finite is dropped,
/// as is one from before the first tick. If the ticks' clock jumps back, the estimates start again.
pub struct Onboard {
    lockstep: Lockstep,
    last_tick_s: Option<f64>,
}

impl Onboard {
    /// Refuses a scenario with several aircraft, which need the nodes' link to stay apart.
    pub fn new(scenario: &Scenario, seed: u64) -> Result<Self, Error> {
        let [setup] = &scenario.0.setups[..] else {
            let error =
                InputError::new("must be one aircraft", "fly a fleet through the ROS nodes");
            return Err(Error::new(scenario.0.locate(error.at_key("vehicles"))));
        };
        let lockstep = Lockstep::new(setup, seed, Journal::default());
        Ok(Self { lockstep, last_tick_s: None })
    }

    /// A GPS fix, in WGS 84.
    pub fn handle_fix(&mut self, stamp_s: f64, lat_deg: f64, lon_deg: f64) {
        let fix =
            GpsFix { place: LatLon::new(lat_deg, lon_deg), altitude_m: f64::NAN, sigma_m: None };
        self.deliver(stamp_s, Delivery::Reading { stamp_s, reading: Reading::Fix(fix) });
    }

    /// The quaternion, as x, y, z and w, that turns the body's forward, left and up into east,
    /// north and up.
    pub fn handle_attitude(&mut self, stamp_s: f64, quaternion: [f64; 4]) {
        let reading = Reading::Imu(ImuSample {
            orientation: Some(UnitQuaternion::new_normalize(Quaternion::from(quaternion))),
            angular_velocity_radps: Vec3::zeros(),
            specific_force_mps2: None,
        });
        self.deliver(stamp_s, Delivery::Reading { stamp_s, reading });
    }

    /// One camera frame's detections, east and north of the origin. Give empty frames too.
    pub fn handle_detections(&mut self, stamp_s: f64, positions_m: &[[f64; 2]]) {
        let detection =
            |&at_m: &[f64; 2]| Detection { position_m: at_m.into(), covariance: Mat2::zeros() };
        let frame = Frame {
            stamp_s,
            detections: positions_m.iter().map(detection).collect(),
            ..Frame::default()
        };
        self.deliver(stamp_s, Delivery::Frame { channel: Channel::Targets, frame });
    }

    /// Searches for some rounds, each well under a millisecond on a desktop, and then decides.
    /// None means that the autopilot must fly: the aircraft's own state is not known well enough.
    pub fn tick(&mut self, now_s: f64, rounds: u32) -> Option<Setpoint> {
        if !now_s.is_finite() {
            return None;
        }
        if self.last_tick_s.replace(now_s).is_some_and(|last_s| now_s < last_s - JUMP_BACK_S) {
            self.lockstep.setup.datum = self.lockstep.navigator().datum();
            self.lockstep.restart(now_s);
        }
        self.lockstep.think(now_s, &Budget::Rounds(rounds));
        self.lockstep.decide(now_s).decision.setpoint.map(Setpoint::new)
    }

    /// It arrived between the last tick and the next, and as near its stamp as that allows. A wild
    /// stamp so cannot move the clock.
    fn deliver(&mut self, stamp_s: f64, delivery: Delivery) {
        let Some(last_s) = self.last_tick_s else { return };
        let now_s = stamp_s.max(last_s).min(last_s + self.lockstep.setup.planner.period_s());
        self.lockstep.handle_delivery(now_s, delivery);
    }
}

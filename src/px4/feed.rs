//! What PX4 tells of the aircraft, as readings for the other nodes and as the bridge's own knowledge.

use nalgebra::UnitQuaternion;

use super::bridge::Output;
use super::local::LocalPosition;
use super::{Topic, sensors};
use crate::autonomy::Setup;
use crate::estimate::Reading;
use crate::formats::layout::Record;
use crate::geometry::Vec2;

const FRESH_S: f64 = 0.5;
/// No restart of PX4 is quicker.
const REBOOT_S: f64 = 2.0;
/// After this long without a raw fix, the estimator's position stands in for one.
const GPS_PATIENCE_S: f64 = 1.0;
const STAND_IN_INTERVAL_S: f64 = 0.1;

/// Messages are stamped on arrival. PX4's own stamps are tens of milliseconds off for minutes after
/// it boots, and jump when its clock is set.
pub(super) struct Feed {
    gps_delay_s: f64,
    ground_amsl_m: Option<f64>,
    attitude: Option<(f64, UnitQuaternion<f64>)>,
    local: Option<(f64, LocalPosition)>,
    /// Equivalent airspeed over true.
    pub airspeed_ratio: f64,
    pub is_armed: bool,
    raw_fix_s: f64,
    stand_in_s: f64,
}

impl Feed {
    pub fn new(setup: &Setup) -> Self {
        Self {
            gps_delay_s: setup.px4.gps_delay_s,
            ground_amsl_m: setup.site.ground_altitude_m,
            attitude: None,
            local: None,
            airspeed_ratio: 1.0,
            is_armed: false,
            raw_fix_s: f64::NEG_INFINITY,
            stand_in_s: f64::NEG_INFINITY,
        }
    }

    pub fn local(&self, now_s: f64) -> Option<&LocalPosition> {
        self.local.as_ref().filter(|(at_s, _)| now_s - at_s < FRESH_S).map(|(_, local)| local)
    }

    /// Before a flight, the ground's altitude is taken afresh from the scenario, or after a silence
    /// from PX4, which may have restarted somewhere else.
    fn keeps_the_ground(&self, silence_s: f64) -> bool {
        self.is_armed || (self.ground_amsl_m.is_none() && silence_s < REBOOT_S)
    }

    pub fn handle(&mut self, now_s: f64, topic: Topic, record: &Record, out: &mut Vec<Output>) {
        let attitude =
            self.attitude.filter(|(at_s, _)| now_s - at_s < FRESH_S).map(|(_, attitude)| attitude);
        let read = |reading| Output::Reading(now_s, reading);
        match topic {
            Topic::VehicleAttitude => self.attitude = Some((now_s, sensors::orientation(record))),
            // With no attitude there is no sample, so that losing it is noticed.
            Topic::SensorCombined if attitude.is_some() => {
                out.push(read(sensors::imu(record, attitude)))
            }
            Topic::Wind => out.push(read(sensors::wind(record))),
            Topic::Gimbal => out.extend(
                attitude.map(|attitude| Output::Pointing(now_s, sensors::gimbal(record, attitude))),
            ),
            Topic::AirspeedValidated => {
                let ratio =
                    record.number("calibrated_airspeed_m_s") / record.number("true_airspeed_m_s");
                if (0.3..1.3).contains(&ratio) {
                    self.airspeed_ratio = ratio;
                }
                out.extend(sensors::airspeed(record).map(read));
            }
            Topic::Gps => {
                for reading in sensors::gps(record) {
                    self.raw_fix_s = now_s;
                    out.push(Output::Reading(now_s - self.gps_delay_s, reading));
                }
            }
            Topic::VehicleLocalPosition => {
                let last =
                    self.local.as_ref().filter(|(at_s, _)| self.keeps_the_ground(now_s - at_s));
                let last = last.map(|(_, last)| last);
                let Some(mut local) = LocalPosition::new(now_s, record, last, self.ground_amsl_m)
                else {
                    return;
                };
                let has_raw_fixes = now_s - self.raw_fix_s <= GPS_PATIENCE_S;
                if has_raw_fixes {
                    // A reset is then PX4 correcting itself, which no later stand-in should undo.
                    local.jumps_m = Vec2::zeros();
                }
                let is_due = !has_raw_fixes && now_s - self.stand_in_s >= STAND_IN_INTERVAL_S;
                let stand_ins = local.as_gps().filter(|_| is_due);
                out.push(read(Reading::Height { height_m: local.height_m() }));
                self.local = Some((now_s, local));
                for reading in stand_ins.into_iter().flatten() {
                    self.stand_in_s = now_s;
                    out.push(read(reading));
                }
            }
            _ => {}
        }
    }
}

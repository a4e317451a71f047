//! What PX4 tells of the aircraft, as readings for the other nodes and as the bridge's own knowledge.

use super::Output;
use super::attitude::AttitudeDecoder;
use super::gps::{self, GpsDecoder};
use super::ground::GroundAltitude;
use super::local::LocalPosition;
use super::pace::PaceCheck;
use super::{Topic, sensors};
use crate::estimate::{Interference, Reading};
use crate::formats::layout::Record;
use crate::geometry::{Vec2, VerticalDatum};
use crate::runtime::VehicleSetup;

const FRESH_S: f64 = 0.5;
/// After this long without a raw fix, the estimator's position stands in for one.
const GPS_TIMEOUT_S: f64 = 1.0;
const STAND_IN_INTERVAL_S: f64 = 0.1;
/// A receiver's last word on interference holds for this long after it falls silent.
const INTERFERENCE_LIFETIME_S: f64 = 5.0;

/// Decodes PX4's sensor and estimator topics, and keeps their newest values. Messages are stamped
/// on arrival. PX4's own stamps are tens of milliseconds off for minutes after it boots, and jump
/// when its clock is set.
pub(super) struct Px4Telemetry {
    gps_delay_s: f64,
    gps: GpsDecoder,
    pub ground: GroundAltitude,
    pub attitude: AttitudeDecoder,
    pub pace: PaceCheck,
    /// Until a status has come, neither the body frame nor the ground is known.
    has_status: bool,
    local: Option<(f64, LocalPosition)>,
    /// The last airspeed that a sensor measured, with its time.
    airspeed_mps: Option<(f64, f64)>,
    has_lost_airspeed_sensor: bool,
    /// Equivalent airspeed over true.
    pub airspeed_ratio: f64,
    interference: Option<(f64, Interference)>,
    raw_fix_s: f64,
    stand_in_s: f64,
}

impl Px4Telemetry {
    pub fn new(setup: &VehicleSetup) -> Self {
        Self {
            gps_delay_s: setup.px4.gps_delay_s,
            gps: GpsDecoder::default(),
            ground: GroundAltitude::new(setup.datum.ground_above(VerticalDatum::SeaLevel)),
            attitude: AttitudeDecoder::default(),
            pace: PaceCheck::default(),
            has_status: false,
            local: None,
            airspeed_mps: None,
            has_lost_airspeed_sensor: false,
            airspeed_ratio: 1.0,
            interference: None,
            raw_fix_s: f64::NEG_INFINITY,
            stand_in_s: f64::NEG_INFINITY,
        }
    }

    pub fn local(&self, now_s: f64) -> Option<&LocalPosition> {
        self.local.as_ref().filter(|(at_s, _)| now_s - at_s < FRESH_S).map(|(_, local)| local)
    }

    pub fn airspeed_mps(&self, now_s: f64) -> Option<f64> {
        self.airspeed_mps.filter(|(at_s, _)| now_s - at_s < FRESH_S).map(|(_, speed_mps)| speed_mps)
    }

    pub fn interference(&self, now_s: f64) -> Option<Interference> {
        let current = self.interference.filter(|(at_s, _)| now_s - at_s < INTERFERENCE_LIFETIME_S);
        current.map(|(_, interference)| interference)
    }

    /// `is_armed` is none while there is no status to go by.
    pub fn handle(
        &mut self,
        now_s: f64,
        topic: Topic,
        record: &Record,
        is_armed: Option<bool>,
        out: &mut Vec<Output>,
    ) {
        let orientation = self.attitude.orientation(now_s).filter(|_| self.has_status);
        let read = |reading| Output::Reading(now_s, reading);
        match topic {
            Topic::VehicleStatus => {
                self.has_status = true;
                self.attitude.handle_status(record);
            }
            Topic::VehicleAttitude => {
                out.extend(self.attitude.handle_attitude(now_s, record).map(read))
            }
            // With no attitude there is no sample, so that losing it is noticed.
            Topic::SensorCombined if orientation.is_some() => {
                out.push(read(self.attitude.imu(now_s, record)))
            }
            Topic::Wind => out.push(read(sensors::wind(record))),
            Topic::Gimbal => out.extend(
                orientation
                    .map(|aircraft| Output::Pointing(now_s, sensors::gimbal(record, aircraft))),
            ),
            Topic::AirspeedValidated => {
                let true_mps = record.number("true_airspeed_m_s");
                let ratio = record.number("calibrated_airspeed_m_s") / true_mps;
                if (0.3..1.3).contains(&ratio) {
                    self.airspeed_ratio = ratio;
                }
                let measured = sensors::airspeed(record);
                self.has_lost_airspeed_sensor = measured.is_none() && self.airspeed_mps.is_some();
                if let Some(reading) = measured {
                    self.airspeed_mps = Some((now_s, true_mps));
                    out.push(read(reading));
                }
            }
            Topic::Gps => {
                self.interference = gps::interference(record).map(|it| (now_s, it));
                for reading in self.gps.readings(record) {
                    self.raw_fix_s = now_s;
                    out.push(Output::Reading(now_s - self.gps_delay_s, reading));
                }
            }
            Topic::VehicleLocalPosition if self.has_status => {
                self.handle_local(now_s, record, is_armed, out)
            }
            _ => {}
        }
    }

    fn handle_local(
        &mut self,
        now_s: f64,
        record: &Record,
        is_armed: Option<bool>,
        out: &mut Vec<Output>,
    ) {
        let is_on_ground = self.ground.observe_arming(now_s, is_armed);
        if is_on_ground {
            // It may have been carried elsewhere, or PX4 restarted.
            self.local = None;
            self.ground.was_measured = false;
        }
        let last = self.local.as_ref().map(|(_, last)| last);
        let Some(mut local) = LocalPosition::new(now_s, record, last, self.ground.given_amsl_m)
        else {
            return;
        };
        if is_on_ground {
            local.ground_amsl_m = self.ground.measure(local.amsl_m());
        }
        let has_raw_fixes = now_s - self.raw_fix_s <= GPS_TIMEOUT_S;
        if has_raw_fixes {
            // A reset is then PX4 correcting itself, which no later stand-in should undo.
            local.jumps_m = Vec2::zeros();
        }
        // PX4's estimator may be following the very fixes that were flagged.
        let needs_stand_ins = !has_raw_fixes && self.interference(now_s).is_none();
        let is_due = needs_stand_ins && now_s - self.stand_in_s >= STAND_IN_INTERVAL_S;
        out.push(Output::Reading(now_s, Reading::Height { height_m: local.height_m() }));
        if let Some(stand_ins) = is_due.then(|| local.as_gps(&mut self.gps)).flatten() {
            self.stand_in_s = now_s;
            out.extend(stand_ins.map(|reading| Output::Reading(now_s, reading)));
        }
        self.pace.observe(now_s, local.position_m, local.velocity_mps);
        self.local = Some((now_s, local));
    }

    pub fn warnings(&self, now_s: f64) -> impl Iterator<Item = String> {
        let warnings = [
            (
                self.local.is_some() && self.ground.is_assumed(),
                "the aircraft was not seen on the ground, so heights are from where PX4's estimator started: set `origin.altitude_m`",
            ),
            (
                self.has_lost_airspeed_sensor,
                "PX4 no longer uses its airspeed sensor, so the airspeed is an estimate",
            ),
            (
                self.attitude.was_just_reset(now_s),
                "PX4's estimator has reset the attitude: check the magnetometer",
            ),
        ];
        warnings.into_iter().filter(|(applies, _)| *applies).map(|(_, warning)| warning.into())
    }
}

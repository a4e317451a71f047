//! Flies the whole onboard code on recorded sensors. Nothing obeys its setpoints.

use std::ops::ControlFlow;

use super::accuracy::{AccuracyScorer, PositionSource};
use super::defects::RecordingDefects;
use super::player::{MessagePlayer, TimedMessage};
use super::{InputRole, ReplaySummary, Survey, TickCollector, TopicMapping};
use crate::autopilot::px4::{AttitudeDecoder, GpsDecoder, sensors};
use crate::estimate::{Classification, GpsFix, Reading};
use crate::formats::layout::Record;
use crate::formats::messages::{Message, Sensor, msg};
use crate::geometry::{LatLon, Vec2};
use crate::lockstep::{Delivery, Lockstep};
use crate::plan::Budget;
use crate::runtime::{Channel, Geolocator, VehicleSetup};
use crate::sim::Tick;

/// No ticks are run through the rest of a longer silence.
const MAX_GAP_S: f64 = 10.0;

#[derive(Default)]
struct Px4Decoders {
    attitude: AttitudeDecoder,
    gps: GpsDecoder,
}

/// A replay from sensors in progress.
struct SensorReplay<'a, F> {
    setup: &'a VehicleSetup,
    budget: &'a Budget<'a>,
    lockstep: Lockstep,
    geolocator: Geolocator,
    px4: Px4Decoders,
    gps_delay_s: f64,
    newest_fix_m: Vec2,
    now_s: f64,
    tick_s: f64,
    is_planning: bool,
    collector: TickCollector<F>,
    scorer: AccuracyScorer,
    defects: RecordingDefects,
}

pub(crate) fn replay_sensors(
    survey: &Survey,
    sources: &TopicMapping,
    lockstep: Lockstep,
    budget: &Budget,
    observe: impl FnMut(&Tick),
) -> ReplaySummary {
    let stream = MessagePlayer::new(survey, sources);
    let setup = lockstep.setup.clone();
    let logged_delay_ms =
        ["SENS_GPS0_DELAY", "EKF2_GPS_DELAY"].iter().find_map(|name| survey.parameters.get(*name));
    let logged_delay_s = logged_delay_ms.map(|delay_ms| delay_ms / 1000.0);
    let mut flight = SensorReplay {
        setup: &setup,
        budget,
        lockstep,
        geolocator: Geolocator::new(setup.platform.camera, &setup.detector),
        px4: Px4Decoders::default(),
        newest_fix_m: Vec2::zeros(),
        gps_delay_s: logged_delay_s
            .filter(|it| (0.0..=0.5).contains(it))
            .unwrap_or(setup.px4.gps_delay_s),
        now_s: f64::NEG_INFINITY,
        tick_s: f64::NEG_INFINITY,
        is_planning: false,
        collector: TickCollector::new(observe),
        scorer: AccuracyScorer::default(),
        defects: RecordingDefects::default(),
    };
    stream.play(|event| {
        flight.advance_to(event.time_s);
        flight.defects.undecodable += u64::from(flight.handle(&event).is_none());
        ControlFlow::Continue(())
    });
    // The last messages get a tick too.
    flight.advance_to(flight.now_s + setup.planner.period_s());

    let count = |role| sources.topic(role).map_or(0, |topic| survey.count(topic));
    let named = |(role, topic): &(InputRole, String)| (role.name().into(), topic.as_str().into());
    let mut summary = ReplaySummary {
        gps_fixes: count(InputRole::FIX),
        imu_samples: count(InputRole::IMU),
        accuracy: flight.scorer.accuracy(),
        guard_interventions: flight.lockstep.runtime.guard_interventions(),
        dropped: flight.lockstep.runtime.inputs().dropped(),
        topics: sources.chosen.iter().map(named).collect(),
        ..flight.collector.summary()
    };
    for finding in &mut summary.sensor_findings {
        if let Some((_, topic)) = sources.chosen.iter().find(|(it, _)| it.name() == finding.topic) {
            finding.text = finding.text.replacen(&finding.topic, topic, 1);
        }
    }
    let far = flight.lockstep.navigator().origin_mismatch_m();
    let far = far
        .map(|away_m| format!("the GPS is {:.0} km from the scenario's `origin`", away_m / 1000.0));
    let found = flight.defects.warnings(&summary);
    summary.warnings =
        sources.warnings.iter().cloned().chain(stream.warnings()).chain(far).chain(found).collect();
    summary
}

impl TopicMapping {
    pub fn first_fix(&self, survey: &Survey) -> Option<GpsFix> {
        let mut first = None;
        MessagePlayer::new(survey, self).play(|event| {
            let readings = (event.role == InputRole::FIX)
                .then(|| readings(Sensor::Fix, &event, &mut Px4Decoders::default()));
            first = readings.flatten().into_iter().flatten().find_map(|reading| match reading {
                // Some receivers say zero, zero until they know better.
                Reading::Fix(fix)
                    if reading.is_plausible() && fix.place != LatLon::new(0.0, 0.0) =>
                {
                    Some(fix)
                }
                _ => None,
            });
            if first.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        first
    }
}

impl Survey {
    pub fn is_a_ulog(&self) -> bool {
        self.topics.values().any(|facts| facts.message_type.starts_with("ulog/"))
    }

    /// Whether the airframe that a ULog names is a multicopter.
    pub fn is_of_a_multicopter(&self) -> bool {
        const MULTIROTOR_TYPES: [f64; 6] = [2.0, 3.0, 4.0, 13.0, 14.0, 15.0];
        self.parameters.get("MAV_TYPE").is_some_and(|kind| MULTIROTOR_TYPES.contains(kind))
    }
}

/// Decodes a sensor's message; None if it is damaged.
fn readings(sensor: Sensor, event: &TimedMessage, px4: &mut Px4Decoders) -> Option<Vec<Reading>> {
    if event.topic.message_type == sensor.message_type() {
        let reading = sensor.decode(&event.bytes, event.time_s).map(|(_, reading)| vec![reading]);
        return reading.or_else(|| msg::NavSatFix::from_cdr(&event.bytes).map(|_| Vec::new()));
    }
    let record = event.topic.record(&event.bytes)?;
    Some(match sensor {
        Sensor::Fix => px4.gps.readings(&record),
        Sensor::Imu => vec![px4.attitude.imu(event.time_s, &record)],
        Sensor::Airspeed => sensors::airspeed(&record).into_iter().collect(),
        Sensor::Wind => vec![sensors::wind(&record)],
        _ => Vec::new(),
    })
}

impl<F: FnMut(&Tick)> SensorReplay<'_, F> {
    fn advance_to(&mut self, time_s: f64) {
        let planner = self.setup.planner;
        if time_s - self.now_s > MAX_GAP_S {
            self.defects.gaps += u64::from(self.now_s.is_finite());
            self.tick_s = time_s;
            self.is_planning = false;
        }
        self.now_s = self.now_s.max(time_s);
        loop {
            let due_s = self.tick_s + if self.is_planning { planner.budget_s() } else { 0.0 };
            // The second test ends a damaged time so great that a tick adds nothing to it.
            if due_s >= self.now_s || self.tick_s + planner.period_s() == self.tick_s {
                return;
            }
            if self.is_planning {
                let tick = self.lockstep.decide(due_s);
                if let Some(own) = tick.own.filter(|_| tick.decision.setpoint.is_some()) {
                    self.scorer.add_estimate(
                        PositionSource::Navigator,
                        own.time_s,
                        own.vehicle.position_m,
                    );
                    self.scorer.add_estimate(
                        PositionSource::NewestFix,
                        own.time_s,
                        self.newest_fix_m,
                    );
                }
                self.collector.add(due_s, &[tick]);
                self.tick_s += planner.period_s();
            } else {
                self.lockstep.think(due_s, self.budget);
            }
            self.is_planning = !self.is_planning;
        }
    }

    /// Delivers one message to the onboard code; None if it is damaged.
    fn handle(&mut self, event: &TimedMessage) -> Option<()> {
        let time_s = event.stamp_s;
        let bytes = &event.bytes[..];
        match event.role {
            InputRole::Sensor(sensor) => self.handle_sensor(sensor, event)?,
            InputRole::Attitude => {
                let record = event.topic.record(bytes)?;
                if let Some(reading) = self.px4.attitude.handle_attitude(event.time_s, &record) {
                    let reset = Delivery::Reading { stamp_s: time_s, reading };
                    self.lockstep.handle_delivery(self.now_s, reset);
                }
            }
            InputRole::VehicleStatus => {
                self.px4.attitude.handle_status(&event.topic.record(bytes)?)
            }
            InputRole::Truth => {
                let record = event.topic.record(bytes)?;
                let place = LatLon::new(record.number("lat"), record.number("lon"));
                self.scorer.add_truth(time_s, self.lockstep.navigator().frame().to_map(place));
            }
            InputRole::Frames(channel) => {
                let mut frame = msg::DetectionArray::from_cdr(bytes)?.frame(time_s);
                frame.stamp_s = time_s;
                self.lockstep.handle_delivery(self.now_s, Delivery::Frame { channel, frame });
            }
            InputRole::Classifications => {
                let classification = Classification {
                    stamp_s: time_s,
                    ..msg::Classification::from_cdr(bytes)?.classification(time_s)
                };
                self.lockstep.handle_delivery(self.now_s, Delivery::Classification(classification));
            }
            InputRole::Calibration => {
                self.geolocator.lens =
                    msg::CameraInfo::from_cdr(bytes)?.lens(self.setup.detector.rectified)
            }
            InputRole::Pointing => self
                .geolocator
                .pointings
                .push(time_s, msg::QuaternionStamped::from_cdr(bytes)?.pointing()?),
            InputRole::Boxes => {
                match self
                    .geolocator
                    .locate(time_s, &msg::Detection2DArray::from_cdr(bytes)?.boxes())
                {
                    Ok(frame) => {
                        self.defects.geolocation_error = None;
                        self.lockstep.handle_delivery(
                            self.now_s,
                            Delivery::Frame { channel: Channel::Targets, frame },
                        );
                    }
                    Err(why) => self.defects.geolocation_error = Some(why),
                }
            }
        }
        Some(())
    }

    fn handle_sensor(&mut self, sensor: Sensor, event: &TimedMessage) -> Option<()> {
        let gps = event.topic.record(&event.bytes).filter(|_| sensor == Sensor::Fix);
        let stamp_s = event.stamp_s - gps.map_or(0.0, |gps| self.age_s(&gps));
        for reading in readings(sensor, event, &mut self.px4)? {
            self.defects.note(&reading);
            self.lockstep.handle_delivery(self.now_s, Delivery::Reading { stamp_s, reading });
            if let Reading::Fix(fix) = reading {
                self.newest_fix_m = self.lockstep.navigator().frame().to_map(fix.place);
                self.scorer.add_estimate(PositionSource::Fix, stamp_s, self.newest_fix_m);
            }
        }
        if let Some(own) =
            self.geolocator.lens.as_ref().and_then(|_| self.lockstep.navigator().state())
        {
            self.geolocator.poses.push(own.time_s, own);
        }
        Some(())
    }

    /// The age of one of PX4's fixes when it was logged. Newer releases state it, besides their
    /// parameter.
    fn age_s(&self, gps: &Record) -> f64 {
        let said_s = (gps.number("timestamp") - gps.number("timestamp_sample")) / 1e6;
        if said_s > self.gps_delay_s && said_s < 0.5 { said_s } else { self.gps_delay_s }
    }
}

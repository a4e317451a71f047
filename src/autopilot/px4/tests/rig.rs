//! A stand-in for PX4 that a bridge can be run against, without DDS.

use crate::autopilot::px4::*;
use crate::estimate::{OwnState, Reading};
use crate::formats::layout::Record;
use crate::geometry::{LatLon, LocalFrame, Vec2};
use crate::model::{Command, Orbit, VehicleState};
use crate::runtime::Setpoint;
use crate::testing::scenario;

pub(super) const MODE_ID: f64 = 25.0;
pub(super) const HOLD: f64 = 4.0;
pub(super) const RETURN: f64 = 5.0;
pub(super) const OFFBOARD: f64 = 14.0;

/// 1.17's, with the changes that matter here for the other releases.
pub(super) fn message_set(release: u32) -> MessageSet {
    MessageSet::new(&|name| {
        let fields = crate::formats::recording::built_in_px4_definition(name);
        match (release, name) {
            (18, "SetpointConfig") => {
                Some("uint64 timestamp;uint16 type;uint8 source_id;bool should_apply".into())
            }
            (..=16, "AirspeedValidated") => {
                fields.map(|fields| fields.replace("airspeed_source", "selected_airspeed_index"))
            }
            (..=16, _)
                if name.starts_with("FixedWing") || name.ends_with("ControlConfiguration") =>
            {
                None
            }
            (15, _) => fields.map(|fields| fields.replace("VERSION=1", "VERSION=0")),
            _ => fields,
        }
    })
}

/// A bridge, and just enough of a PX4 to answer it. Once armed, it is flying east at 100 m.
pub(super) struct Rig {
    pub bridge: Bridge,
    pub message_set: MessageSet,
    pub now_s: f64,
    pub status: Record,
    pub local: Record,
    /// Its local `z` while it is disarmed.
    pub ground_z_m: f64,
    /// What else PX4 sends at each step.
    pub others: Vec<(Topic, Record)>,
    pub own: OwnState,
    /// None for a planner that sends no status.
    pub guard_margin_m: Option<f64>,
    /// None for a planner that has stopped.
    pub setpoint: Option<Setpoint>,
    pub asks_for_checks: bool,
    pub registrations_mask: u8,
    pub wrong_format: &'static str,
}

impl Rig {
    pub fn new(release: u32, overrides: &[&str]) -> Self {
        let setup = &scenario("mission: {kind: track}\nvehicles: [{}]", overrides).setups[0];
        let message_set = message_set(release);
        let local = (message_set.blank(Topic::VehicleLocalPosition))
            .with_each(
                &["xy_valid", "z_valid", "v_xy_valid", "xy_global", "z_global", "eph", "epv"],
                1,
            )
            .with("ref_lat", 47.0)
            .with("ref_lon", 8.0)
            .with("ref_alt", 400)
            .with("z", -100)
            .with("vy", 15);
        let command = Command { bank_rad: 0.3, acceleration_mps2: 0.0 };
        let hold = Some(Orbit::signed(Vec2::new(0.0, 300.0), 60.0));
        let setpoint = Setpoint {
            command,
            airspeed_mps: 16.0,
            altitude_m: 100.0,
            valid_for_s: 0.5,
            velocity_mps: Vec2::new(14.0, -4.0),
            hold,
            ..Setpoint::default()
        };
        let vehicle_type = if setup.platform.airframe.can_hover() { 1 } else { 2 };
        Self {
            bridge: Bridge::new(setup, message_set.clone(), 7).unwrap(),
            status: message_set
                .blank(Topic::VehicleStatus)
                .with("arming_state", 1)
                .with("nav_state", 4)
                .with("system_id", 2)
                .with("vehicle_type", vehicle_type),
            local,
            ground_z_m: 0.0,
            others: Vec::new(),
            own: OwnState {
                vehicle: VehicleState { airspeed_mps: 15.0, ..Default::default() },
                ..Default::default()
            },
            guard_margin_m: Some(5.0),
            message_set,
            now_s: 0.0,
            setpoint: Some(setpoint),
            asks_for_checks: true,
            registrations_mask: 8,
            wrong_format: "none",
        }
    }

    pub fn set_status(&mut self, field: &str, value: f64) {
        self.status = self.status.clone().with(field, value);
    }

    /// As when the pilot or a command selects a mode, which ends any failsafe.
    pub fn select(&mut self, mode: f64) {
        let status = self.status.clone().with("failsafe", false);
        self.status = status.with_each(&["nav_state", "nav_state_user_intention"], mode);
    }

    pub fn fail_over_to(&mut self, mode: f64) {
        self.status = self.status.clone().with("failsafe", true).with("nav_state", mode);
    }

    pub fn said(&self) -> String {
        self.bridge.describe(self.now_s)
    }

    /// Armed, in Hold, and ready.
    pub fn airborne(release: u32, overrides: &[&str]) -> Self {
        let mut rig = Self::new(release, overrides);
        rig.run(2.0);
        rig.set_status("arming_state", 2.0);
        rig.run(0.1);
        assert!(rig.said().ends_with("to be selected"), "{}", rig.said());
        rig
    }

    pub fn in_control(release: u32, overrides: &[&str]) -> Self {
        let mut rig = Self::airborne(release, overrides);
        rig.select(if rig.said().contains("Offboard") { OFFBOARD } else { MODE_ID });
        rig.run(0.1);
        assert_eq!(rig.bridge.describe(rig.now_s), "active");
        rig
    }

    pub fn run(&mut self, span_s: f64) -> Vec<Output> {
        let mut outputs = Vec::new();
        for _ in 0..(span_s / 0.025).round() as u32 {
            self.now_s += 0.025;
            let mut local = self.local.clone();
            if self.status.number("arming_state") == 1.0 {
                local = local.with("z", self.ground_z_m);
            }
            let mut arriving = vec![
                (Topic::VehicleStatus, self.status.clone()),
                (Topic::VehicleLocalPosition, local),
            ];
            arriving.extend(self.others.iter().cloned());
            let check = (self.message_set.blank(Topic::ArmingCheckRequest))
                .with("valid_registrations_mask", self.registrations_mask);
            self.bridge.handle_state(self.now_s, self.own, LocalFrame::at(LatLon::new(47.0, 8.0)));
            if self.guard_margin_m.is_some() {
                self.bridge.handle_guard_margin(self.now_s, self.guard_margin_m);
            }
            arriving.extend(self.asks_for_checks.then_some((Topic::ArmingCheckRequest, check)));
            self.setpoint
                .into_iter()
                .for_each(|setpoint| self.bridge.handle_setpoint(self.now_s, 0.0, setpoint));
            let before = outputs.len();
            arriving.iter().for_each(|(topic, record)| {
                self.bridge.handle_px4(self.now_s, *topic, &record.to_cdr(), &mut outputs)
            });
            self.bridge.poll(self.now_s, &mut outputs);
            let answers: Vec<_> =
                outputs[before..].iter().filter_map(|output| self.answer(output)).collect();
            answers.iter().for_each(|(topic, record)| {
                self.bridge.handle_px4(self.now_s, *topic, &record.to_cdr(), &mut outputs)
            });
        }
        outputs
    }

    fn answer(&self, output: &Output) -> Option<(Topic, Record)> {
        match output {
            Output::ToPx4(Topic::MessageFormatRequest, request) => {
                let name = request.text("topic_name");
                let topic =
                    Topic::ALL.iter().find(|topic| name == format!("fmu/{}", topic.path()))?;
                let hash = self.message_set.layout(*topic)?.hash()
                    ^ u32::from(name.ends_with(self.wrong_format));
                let response = self
                    .message_set
                    .blank(Topic::MessageFormatResponse)
                    .with_text("topic_name", &name);
                Some((
                    Topic::MessageFormatResponse,
                    response.with("success", true).with("message_hash", hash),
                ))
            }
            Output::ToPx4(Topic::RegistrationRequest, request) => {
                let reply = (self
                    .message_set
                    .blank(Topic::RegistrationReply)
                    .with("request_id", request.number("request_id")))
                .with_text("name", &request.text("name"))
                .with("success", self.status.number("arming_state") == 1.0);
                Some((
                    Topic::RegistrationReply,
                    reply.with("mode_id", MODE_ID).with("arming_check_id", 3),
                ))
            }
            _ => None,
        }
    }
}

pub(super) fn sent(outputs: &[Output], wanted: Topic) -> Vec<&Record> {
    let matching = outputs.iter().filter_map(|output| match output {
        Output::ToPx4(topic, record) if *topic == wanted => Some(record),
        _ => None,
    });
    matching.collect()
}

pub(super) fn commands(outputs: &[Output]) -> Vec<[f64; 2]> {
    sent(outputs, Topic::VehicleCommand)
        .iter()
        .map(|it| [it.number("command"), it.number("param1")])
        .collect()
}

pub(super) fn readings(outputs: &[Output]) -> impl DoubleEndedIterator<Item = Reading> {
    outputs.iter().filter_map(|output| match output {
        Output::Reading(_, reading) => Some(*reading),
        _ => None,
    })
}

/// Whether any of it would let PX4 enter Goshawk's mode, or go back to it.
pub(super) fn offers_to_fly(outputs: &[Output]) -> bool {
    !sent(outputs, Topic::OffboardControlMode).is_empty()
        || sent(outputs, Topic::ArmingCheckReply).iter().any(|it| it.flag("can_arm_and_run"))
}

/// An attitude or a gimbal's status, from roll, pitch and yaw in degrees.
pub(super) fn turned(record: Record, angles_deg: [f64; 3]) -> Record {
    let [roll, pitch, yaw] = angles_deg.map(f64::to_radians);
    let turn = nalgebra::UnitQuaternion::from_euler_angles(roll, pitch, yaw);
    record.with_all("q", [turn.w, turn.i, turn.j, turn.k])
}

//! The messages that a tick sends.

use nalgebra::UnitQuaternion;

use super::msg;
use crate::autonomy::{Decision, Inputs, MissionKind, Mode, Pilot, Setpoint};
use crate::estimate::{Dropped, Intent, Visit};
use crate::geometry::{TimedPath, Vec2, Vec3};
use crate::model::{Command, Frustum, Orbit};
use crate::plan::{Answer, Guidance, Navigation};

impl msg::Setpoint {
    pub fn new(setpoint: &Setpoint, mode: Mode) -> Self {
        Self {
            header: msg::Header::on_map(setpoint.time_s),
            bank: setpoint.command.bank_rad,
            acceleration: setpoint.command.acceleration_mps2,
            airspeed: setpoint.airspeed_mps,
            altitude: setpoint.altitude_m,
            valid_for: msg::Duration::of(setpoint.valid_for_s),
            velocity: setpoint.velocity_mps.into(),
            heading: setpoint.heading_rad,
            source: match mode {
                Mode::Plan => Self::SOURCE_PLAN,
                Mode::Loiter | Mode::Waiting => Self::SOURCE_LOITER,
                Mode::Escape => Self::SOURCE_ESCAPE,
            },
            hold_centre: setpoint.hold.unwrap_or_default().centre_m.into(),
            hold_radius: setpoint.hold.map_or(0.0, |hold| hold.sense * hold.radius_m),
            has_look_at: setpoint.look_at_m.is_some(),
            look_at: setpoint.look_at_m.unwrap_or_default().into(),
            navigation_mode: match setpoint.modes.0 {
                Navigation::Gps => Self::NAVIGATION_GPS,
                Navigation::Inertial => Self::NAVIGATION_INERTIAL,
                Navigation::Landmark => Self::NAVIGATION_LANDMARK,
            },
            guidance_mode: match setpoint.modes.1 {
                Guidance::Absolute => Self::GUIDANCE_ABSOLUTE,
                Guidance::WallRelative => Self::GUIDANCE_WALL_RELATIVE,
            },
        }
    }

    pub fn setpoint(&self) -> Setpoint {
        Setpoint {
            time_s: self.header.stamp.seconds(),
            valid_for_s: self.valid_for.seconds(),
            command: Command { bank_rad: self.bank, acceleration_mps2: self.acceleration },
            airspeed_mps: self.airspeed,
            altitude_m: self.altitude,
            heading_rad: self.heading,
            velocity_mps: self.velocity.xy(),
            hold: (self.hold_radius.abs() > 0.0)
                .then(|| Orbit::signed(self.hold_centre.xy(), self.hold_radius)),
            look_at_m: self.has_look_at.then(|| self.look_at.xy()),
            modes: (
                match self.navigation_mode {
                    Self::NAVIGATION_INERTIAL => Navigation::Inertial,
                    Self::NAVIGATION_LANDMARK => Navigation::Landmark,
                    _ => Navigation::Gps,
                },
                if self.guidance_mode == Self::GUIDANCE_WALL_RELATIVE {
                    Guidance::WallRelative
                } else {
                    Guidance::Absolute
                },
            ),
        }
    }
}

impl msg::QuaternionStamped {
    /// A gimbal's attitude in `map`, forward along the lens.
    pub fn aiming(time_s: f64, direction: Vec3) -> Self {
        Self {
            header: msg::Header::on_map(time_s),
            quaternion: Frustum::aimed(direction, 0.0).map_from_camera.into(),
        }
    }
}

impl From<&Intent> for msg::Intent {
    fn from(intent: &Intent) -> Self {
        let points =
            |points_m: &[Vec2], z_m| points_m.iter().map(|at| at.push(z_m).into()).collect();
        Self {
            header: msg::Header::on_map(intent.path.start_s),
            vehicle: intent.vehicle.clone(),
            step: intent.path.step_s,
            path: points(&intent.path.points_m, intent.altitude_m),
            escape: points(&intent.escape.points_m, intent.altitude_m),
            hold_centre: intent.hold.centre_m.push(intent.bound_for_m).into(),
            hold_radius: intent.hold.sense * intent.hold.radius_m,
            goals: points(&intent.goals_m, 0.0),
            visits: intent
                .visits
                .iter()
                .map(|it| msg::Visit { site: it.site.to_string(), after: it.after_s })
                .collect(),
            sites: intent.sites.iter().map(Into::into).collect(),
        }
    }
}

impl msg::Intent {
    pub fn intent(&self) -> Intent {
        let points = |points: &[msg::Point]| points.iter().map(msg::Point::xy).collect();
        let path = |all| TimedPath {
            start_s: self.header.stamp.seconds(),
            step_s: self.step,
            points_m: points(all),
        };
        Intent {
            vehicle: self.vehicle.clone(),
            altitude_m: self.path.first().map_or(f64::NAN, |point| point.z),
            path: path(&self.path),
            escape: path(&self.escape),
            hold: Orbit::signed(self.hold_centre.xy(), self.hold_radius),
            goals_m: points(&self.goals),
            bound_for_m: self.hold_centre.z,
            visits: self
                .visits
                .iter()
                .map(|it| Visit { site: it.site.as_str().into(), after_s: it.after })
                .collect(),
            sites: self.sites.iter().map(msg::Site::site).collect(),
        }
    }
}

impl From<&Intent> for msg::Path {
    fn from(Intent { path, altitude_m, .. }: &Intent) -> Self {
        let pose = |(index, at_m): (usize, &Vec2)| {
            let time_s = path.start_s + index as f64 * path.step_s;
            let course_rad = path.pose_at(time_s).heading_rad;
            let orientation = UnitQuaternion::from_euler_angles(0.0, 0.0, course_rad).into();
            let pose = msg::Pose { position: at_m.push(*altitude_m).into(), orientation };
            msg::PoseStamped { header: msg::Header::on_map(time_s), pose }
        };
        Self {
            header: msg::Header::on_map(path.start_s),
            poses: path.points_m.iter().enumerate().map(pose).collect(),
        }
    }
}

/// What goes into a `status`.
pub(crate) struct TickReport<'a> {
    pub time_s: f64,
    pub ordered_mission: MissionKind,
    pub autopilot: &'a str,
    pub decision: &'a Decision,
    pub answer: Option<&'a Answer>,
    pub search_time_s: f64,
    pub ticks: u64,
    pub missed_ticks: u64,
    pub lateness_s: f64,
    pub sensor_delay_s: f64,
    pub guard_interventions: u64,
    pub dropped: Dropped,
}

impl<'a> TickReport<'a> {
    /// With no autopilot and no timing, which only the driver knows.
    pub fn new(
        time_s: f64,
        ticks: u64,
        pilot: &Pilot,
        inputs: &Inputs,
        decision: &'a Decision,
        answer: Option<&'a Answer>,
    ) -> Self {
        Self {
            time_s,
            ordered_mission: inputs.mission,
            autopilot: "",
            decision,
            answer: answer.filter(|_| decision.setpoint.is_some()),
            search_time_s: 0.0,
            ticks,
            missed_ticks: 0,
            lateness_s: 0.0,
            sensor_delay_s: inputs.own().map_or(0.0, |own| time_s - own.time_s),
            guard_interventions: pilot.interventions,
            dropped: inputs.dropped(),
        }
    }
}

impl From<&TickReport<'_>> for msg::Status {
    fn from(tick: &TickReport) -> Self {
        let plan = tick.answer.and_then(|answer| answer.plan.as_ref().ok());
        let figure = |&(name, value): &(&str, f64)| msg::Figure { name: name.into(), value };
        Self {
            header: msg::Header::on_map(tick.time_s),
            ordered_mission: tick.ordered_mission.name().into(),
            autopilot: tick.autopilot.into(),
            mission: tick.decision.mission.name().into(),
            mode: tick.decision.mode.name().into(),
            reason: tick.decision.reason.into(),
            search_end: tick
                .answer
                .filter(|_| plan.is_some())
                .map_or("idle", |answer| answer.end.name())
                .into(),
            search_depth: plan.map_or(0, |plan| plan.depth),
            search_rounds: tick.answer.map_or(0, |answer| answer.rounds),
            search_evaluations: plan.map_or(0, |plan| plan.evaluations),
            search_time: tick.search_time_s,
            costs: plan.iter().flat_map(|plan| &plan.costs).map(figure).collect(),
            figures: plan.iter().flat_map(|plan| &plan.figures).map(figure).collect(),
            finished: tick.decision.finished.clone().unwrap_or_default(),
            sensor_delay: tick.sensor_delay_s,
            ticks: tick.ticks,
            missed_ticks: tick.missed_ticks,
            lateness: tick.lateness_s,
            guard_interventions: tick.guard_interventions,
            guard_margin: tick.decision.guard_margin_m,
            dropped: tick.dropped.into(),
            warnings: tick.decision.warnings.clone(),
        }
    }
}

impl msg::Status {
    pub fn diagnostics(&self, vehicle: &str) -> msg::DiagnosticArray {
        let level = match self.mode.as_str() {
            "waiting" => msg::DiagnosticStatus::ERROR,
            "escape" => msg::DiagnosticStatus::WARN,
            _ if !self.warnings.is_empty() => msg::DiagnosticStatus::WARN,
            _ => msg::DiagnosticStatus::OK,
        };
        let counts = [
            ("ticks", self.ticks),
            ("missed_ticks", self.missed_ticks),
            ("guard_interventions", self.guard_interventions),
            ("dropped_invalid", self.dropped.invalid),
            ("dropped_stale", self.dropped.stale),
            ("dropped_out_of_order", self.dropped.out_of_order),
        ];
        let status = msg::DiagnosticStatus {
            level,
            name: format!("goshawk: {vehicle}"),
            message: self.headline(),
            hardware_id: vehicle.into(),
            values: counts
                .map(|(key, count)| msg::KeyValue { key: key.into(), value: count.to_string() })
                .into(),
        };
        msg::DiagnosticArray { header: self.header.clone(), status: vec![status] }
    }

    /// The mode and mission, the reason and any warnings, in one line.
    pub fn headline(&self) -> String {
        let doing = match self.finished.as_str() {
            "" => format!("{} ({})", self.mode, self.mission),
            place => format!("finished at {place} ({})", self.mission),
        };
        let parts = [&doing, &self.reason].into_iter().chain(&self.warnings);
        parts.filter(|part| !part.is_empty()).map(String::as_str).collect::<Vec<_>>().join("; ")
    }
}

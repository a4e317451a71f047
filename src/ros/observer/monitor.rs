//! What one aircraft's nodes are saying.

use crate::autopilot::LinkPhase;
use crate::error::Error;
use crate::estimate::{OwnState, Tracks};
use crate::formats::messages::msg;
use crate::geometry::Vec2;
use crate::record::Input;
use crate::report::AircraftSnapshot;
use crate::ros::bus::Inbox;
use crate::ros::host::Host;
use crate::ros::wiring::topic_prefix;
use crate::runtime::{Mode, Setpoint, VehicleSetup};

/// One aircraft's output topics, and the newest message of each.
pub(in crate::ros) struct AircraftMonitor {
    pub(super) setpoints: Inbox<msg::Setpoint>,
    pub(super) statuses: Inbox<msg::Status>,
    pub(super) findings: Inbox<msg::DiagnosticArray>,
    states: Inbox<msg::State>,
    track_arrays: Inbox<msg::TrackArray>,
    plans: Inbox<msg::Path>,
    phases: Inbox<msg::String>,
    pub setpoint: Option<Setpoint>,
    pub status: msg::Status,
    pub own: Option<OwnState>,
    /// Their times are ROS's.
    pub tracks: Tracks,
    path_m: Vec<Vec2>,
    /// Of the link to the autopilot, if there is one.
    phase: Option<LinkPhase>,
}

impl AircraftMonitor {
    pub(super) fn new(host: &mut Host, setup: &VehicleSetup) -> Result<Self, Error> {
        let named = |topic: &str| topic_prefix(setup) + topic;
        Ok(Self {
            setpoints: host.inbox(&named("setpoint"))?,
            statuses: host.inbox(&named("status"))?,
            findings: host.inbox(&named(msg::DiagnosticArray::TOPIC))?,
            states: host.inbox(&named("state"))?,
            track_arrays: host.inbox(&named("tracks"))?,
            plans: host.inbox(&named("plan"))?,
            phases: host.inbox(&named(LinkPhase::TOPIC))?,
            setpoint: None,
            status: msg::Status::default(),
            own: None,
            tracks: Tracks::default(),
            path_m: Vec::new(),
            phase: None,
        })
    }

    /// Takes the topics of which only the newest message matters.
    pub(super) fn listen(&mut self) {
        if let Some(state) = self.states.take().last() {
            self.own = Some(state.own_state());
        }
        if let Some(array) = self.track_arrays.take().last() {
            self.tracks = array.tracks();
        }
        if let Some(plan) = self.plans.take().last() {
            self.path_m = plan.poses.iter().map(|it| it.pose.position.xy()).collect();
        }
        if let Some(phase) = self.phases.take().last() {
            self.phase = LinkPhase::named(&phase.data);
        }
    }

    pub(super) fn forget(&mut self) {
        self.setpoint = None;
        self.status = msg::Status::default();
        self.own = None;
        self.tracks = Tracks::default();
        self.path_m.clear();
        self.phase = None;
    }

    /// For an aircraft that something else flies: whether that has handed it over.
    pub fn has_taken_over(&self) -> bool {
        self.own.is_some()
            && self.status.ticks > 5
            && (self.status.autopilot.is_empty() || self.phase == Some(LinkPhase::Active))
    }

    pub(super) fn snapshot(&self) -> AircraftSnapshot<'_> {
        fn named(figures: &[msg::Figure]) -> Vec<(&str, f64)> {
            figures.iter().map(|it| (it.name.as_str(), it.value)).collect()
        }
        let status = &self.status;
        let mode = Mode::named(&status.mode).unwrap_or(Mode::Waiting);
        let is_flying = mode != Mode::Waiting;
        AircraftSnapshot {
            mode,
            mission: &status.mission,
            reason: &status.reason,
            finished: Some(status.finished.as_str()).filter(|place| !place.is_empty()),
            warnings: &status.warnings,
            setpoint: self.setpoint.filter(|_| is_flying),
            path_m: if is_flying { &self.path_m } else { &[] },
            costs: named(&status.costs),
            figures: named(&status.figures),
            position_sigma_m: self.own.map(|own| own.position_sigma_m()),
            computing_s: status.search_time,
        }
    }
}

//! From measurements to beliefs: the aircraft's own state, the wind, and what it watches.
//!
//! Every `handle_*` method takes the present time with its measurement, and either uses the
//! measurement or counts it as dropped.

mod belief;
mod checks;
mod closed_loop;
mod datum;
mod frame_gate;
mod geolocation;
mod gustiness;
mod inertial;
mod intent;
mod kalman;
mod message_gate;
mod mixture;
mod navigator;
mod observation;
mod own_state;
mod particles;
mod reading;
mod sites;
mod streams;
#[cfg(test)]
mod tests;
mod threats;
mod tracker;
mod wind;

pub(crate) use belief::{
    AgentBelief, AgentBeliefs, Belief, Classification, RoadBelief, are_probabilities,
};
pub(crate) use checks::{FindingKind, MIN_HEADWAY_MPS, SUSPECT_YAW_S, SensorFinding, StreamClock};
pub(crate) use closed_loop::{ClosedLoopCovariance, Epoch, SETTLING_S, settled};
pub(crate) use datum::Datum;
pub(crate) use frame_gate::{FrameGate, MAX_FRAME_AGE_S};
pub(crate) use geolocation::{CameraAtCapture, History, Pointing};
pub(crate) use gustiness::Gustiness;
pub(crate) use inertial::{ImuGrade, gps_wander};
pub(crate) use intent::{Intent, Traffic};
pub(crate) use kalman::Gaussian;
pub(crate) use message_gate::{Dropped, MessageGate};
pub(crate) use mixture::GaussianMixture;
pub(crate) use navigator::{MIN_MEASURED_COURSE_SPEED_MPS, Navigator};
pub(crate) use observation::{
    Altitude, Detection, Frame, TrackEstimate, TrackStatus, TrackerSettings, Tracks, Viewpoint,
};
pub(crate) use own_state::OwnState;
pub(crate) use particles::Particles;
pub(crate) use reading::{GpsFix, ImuSample, Interference, Reading};
pub(crate) use sites::{Site, SiteBook, Visit};
pub(crate) use streams::WIND_LIFETIME_S;
pub(crate) use threats::ThreatTracker;
pub(crate) use tracker::Tracker;

//! One moment of a flight as the report takes it, whether from a tick or from the nodes' messages.

use crate::estimate::{Belief, SiteBook, Tracks};
use crate::geometry::Vec2;
use crate::lockstep::AircraftTick;
use crate::missions::Scene;
use crate::runtime::{Mode, Setpoint};
use crate::sim::Tick;

/// The scene, what each aircraft is doing, and what the first one believes.
pub(crate) struct Snapshot<'a> {
    pub scene: &'a Scene,
    pub aircraft: Vec<AircraftSnapshot<'a>>,
    pub tracks: &'a Tracks,
    pub belief: Option<&'a Belief>,
    /// The discs that the planner draws of its own reasoning.
    pub sketch: &'a [(Vec2, f64)],
    pub track_errors_m: &'a [Option<f64>],
    pub sites: &'a SiteBook,
}

/// What one aircraft has decided, and why.
pub(crate) struct AircraftSnapshot<'a> {
    pub mode: Mode,
    pub mission: &'a str,
    pub reason: &'a str,
    pub finished: Option<&'a str>,
    pub warnings: &'a [String],
    pub setpoint: Option<Setpoint>,
    pub path_m: &'a [Vec2],
    pub costs: Vec<(&'a str, f64)>,
    pub figures: Vec<(&'a str, f64)>,
    pub position_sigma_m: Option<f64>,
    pub computing_s: f64,
}

impl<'a> From<&Tick<'a>> for Snapshot<'a> {
    fn from(&Tick { scene, aircraft, track_errors_m, sites, .. }: &Tick<'a>) -> Self {
        let first = &aircraft[0];
        Self {
            scene,
            aircraft: aircraft.iter().map(AircraftSnapshot::from).collect(),
            tracks: &first.tracks,
            belief: first.belief.as_ref(),
            sketch: first.plan().map_or(&[], |plan| &plan.diagnostics.sketch),
            track_errors_m,
            sites,
        }
    }
}

impl<'a> From<&'a AircraftTick> for AircraftSnapshot<'a> {
    fn from(tick: &'a AircraftTick) -> Self {
        let (decision, plan) = (&tick.decision, tick.plan());
        Self {
            mode: decision.mode,
            mission: decision.mission,
            reason: decision.reason,
            finished: decision.finished.as_deref(),
            warnings: &decision.warnings,
            setpoint: decision.setpoint,
            path_m: decision.intent.as_ref().map_or(&[], |intent| &intent.path.points_m),
            costs: plan.map(|plan| plan.diagnostics.costs.to_vec()).unwrap_or_default(),
            figures: plan.map(|plan| plan.progress.figures.to_vec()).unwrap_or_default(),
            position_sigma_m: tick.own.map(|own| own.position_sigma_m()),
            computing_s: tick.computing_s,
        }
    }
}

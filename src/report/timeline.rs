//! What moves, for the page: samples of the flight, thinned so that a long one is no heavier.

use std::sync::Arc;

use serde_json::{Value, json};

use super::scenery::{line, point};
use super::snapshot::{AircraftSnapshot, Snapshot};
use crate::estimate::{
    AgentBeliefs, Belief, Particles, RoadBelief, Site, TrackEstimate, TrackStatus,
};
use crate::geometry::{Ellipse, compass_from_heading};
use crate::model::{VehicleState, systematic_sample};
use crate::runtime::VehicleSetup;
use crate::world::agents::AgentState;
use crate::world::roads::{CELL_M, RoadMotionModel};

/// A lone aircraft gets this many frames; a fleet shares them.
const MAX_FRAMES: usize = 4800;
const MAX_HEAT_MAPS: usize = 300;
const MAX_SITE_MAPS: usize = 600;
const MAX_HEAT_SPOTS: usize = 4000;
const MAX_PARTICLES: usize = 360;
const MAX_TRACKS: usize = 24;

/// A bounded series that keeps every nth sample, and doubles n each time that it is full.
struct DecimatedSeries {
    kept: Vec<Value>,
    capacity: usize,
    stride: u64,
    offered: u64,
}

impl DecimatedSeries {
    fn new(capacity: usize) -> Self {
        Self { kept: Vec::new(), capacity, stride: 1, offered: 0 }
    }

    /// Adds a sample if one is due, and returns whether it did.
    fn offer(&mut self, make: impl FnOnce() -> Value) -> bool {
        if self.kept.len() >= self.capacity {
            self.kept = self.kept.drain(..).step_by(2).collect();
            self.stride *= 2;
        }
        let is_due = self.offered.is_multiple_of(self.stride);
        self.kept.extend(is_due.then(make));
        self.offered += 1;
        is_due
    }
}

/// The samples that the page's player animates.
pub(super) struct Timeline {
    road_model: Option<Arc<RoadMotionModel>>,
    frames: DecimatedSeries,
    heat_maps: DecimatedSeries,
    belief_s: f64,
    site_maps: DecimatedSeries,
    sites_s: f64,
    sketches: DecimatedSeries,
    sketch_s: f64,
    /// Each aircraft's longest tick since the last frame.
    longest_s: Vec<f64>,
}

/// Rounds to about three figures, which keeps the page small.
fn rounded(value: f64) -> f64 {
    let scale = 10f64.powi((2.0 - libm::log10(value.abs()).floor()).clamp(0.0, 4.0) as i32);
    (value * scale).round() / scale
}

impl Timeline {
    pub fn new(setups: &[VehicleSetup]) -> Self {
        Self {
            road_model: setups[0].roads.clone(),
            frames: DecimatedSeries::new((MAX_FRAMES / setups.len()).max(300)),
            heat_maps: DecimatedSeries::new(MAX_HEAT_MAPS),
            belief_s: f64::NAN,
            site_maps: DecimatedSeries::new(MAX_SITE_MAPS),
            sites_s: 0.0,
            sketches: DecimatedSeries::new(MAX_HEAT_MAPS),
            sketch_s: 0.0,
            longest_s: vec![0.0; setups.len()],
        }
    }

    pub fn add(&mut self, snapshot: &Snapshot) {
        let Snapshot { scene, ref aircraft, belief, sketch, track_errors_m, sites, .. } = *snapshot;
        let time_s = (scene.time_s * 1e3).round() / 1e3;
        for (longest_s, one) in self.longest_s.iter_mut().zip(aircraft) {
            *longest_s = longest_s.max(one.computing_s);
        }
        let tracks =
            |all: &[TrackEstimate]| all.iter().take(MAX_TRACKS).map(track).collect::<Vec<_>>();
        let frame = || {
            let each = scene.aircraft.iter().zip(aircraft).zip(&self.longest_s);
            let frames = each.map(|((state, one), took_s)| aircraft_frame(state, one, *took_s));
            let information = sites.active().next().map(|_| sites.information_at(scene.time_s));
            json!({
                "time_s": time_s,
                "aircraft": Value::from_iter(frames),
                "targets": line(&scene.targets_m),
                "altitudes_m": Value::from_iter(scene.altitudes_m.iter().map(|it| it.map(rounded))),
                "information": information.map(rounded),
                "threats": line(&scene.threats_m),
                "tracks": tracks(&snapshot.tracks.targets),
                "threat_tracks": tracks(&snapshot.tracks.threats),
                "errors_m": Value::from_iter(track_errors_m.iter().map(|it| it.map(rounded))),
            })
        };
        if self.frames.offer(frame) {
            self.longest_s.fill(0.0);
        }
        if sites.active().next().is_some() && self.sites_s <= scene.time_s {
            self.sites_s = scene.time_s + (sites.all().len() as f64 / 50.0).max(1.0);
            let active = sites.active().map(|(_, it)| site(it, time_s));
            self.site_maps.offer(|| json!({"time_s": time_s, "sites": Value::from_iter(active)}));
        }
        let agents = belief.and_then(Belief::agents);
        if (agents.is_some() || !sketch.is_empty()) && self.sketch_s <= scene.time_s {
            self.sketch_s = scene.time_s + 0.5;
            let discs =
                sketch.iter().map(|(at_m, radius_m)| json!([point(*at_m), rounded(*radius_m)]));
            self.sketches.offer(|| {
                json!({
                    "time_s": time_s,
                    "discs": Value::from_iter(discs),
                    "particles": agents.map_or_else(Vec::new, particles),
                })
            });
        }
        if let Some((belief, road_model)) =
            belief.and_then(Belief::roads).zip(self.road_model.as_deref())
            && std::mem::replace(&mut self.belief_s, belief.time_s) != belief.time_s
        {
            self.heat_maps
                .offer(|| json!({"time_s": time_s, "levels": heat_levels(belief, road_model)}));
        }
    }

    pub fn describe(self) -> Value {
        let heat = self.road_model.filter(|_| !self.heat_maps.kept.is_empty()).map(|road_model| {
            let stride = spot_stride(&road_model);
            let spots =
                road_model.network.points_m.chunks(stride).map(|some| &some[some.len() / 2]);
            let spacing_m = CELL_M * stride as f64;
            json!({"spots": line(spots), "spacing_m": spacing_m, "maps": self.heat_maps.kept})
        });
        json!({
            "frames": self.frames.kept,
            "heat": heat,
            "site_maps": self.site_maps.kept,
            "sketches": self.sketches.kept,
        })
    }
}

fn aircraft_frame(state: &VehicleState, one: &AircraftSnapshot, took_s: f64) -> Value {
    let costs = one.costs.iter().map(|(term, cost)| (term.to_string(), json!(rounded(*cost))));
    let risk = one.figures.iter().find(|(name, _)| *name == "risk");
    let path = one.path_m.iter().step_by(2);
    json!({
        "at": point(state.position_m),
        "heading_deg": compass_from_heading(state.heading_rad).round(),
        "speed_mps": rounded(state.airspeed_mps),
        "bank_deg": rounded(state.bank_rad.to_degrees()),
        "bank_command_deg": one.setpoint.map(|it| rounded(it.command.bank_rad.to_degrees())),
        "sigma_m": one.position_sigma_m.map(rounded),
        "tick_ms": rounded(1000.0 * took_s),
        "mode": one.mode.name(),
        "risk": risk.map(|(_, risk)| rounded(100.0 * risk)),
        "look_at": one.setpoint.and_then(|it| it.look_at_m).map(point),
        "costs": costs.collect::<serde_json::Map<_, _>>(),
        "plan": line(path.take(16)),
    })
}

fn track(track: &TrackEstimate) -> Value {
    let Ellipse { sigmas_m, angle_rad } =
        Ellipse::of(&track.covariance.fixed_view::<2, 2>(0, 0).into());
    json!({
        "id": track.id,
        "at": point(track.mean.xy()),
        "sigmas_m": sigmas_m.map(rounded),
        "angle_rad": rounded(angle_rad),
        "is_seen": track.status == TrackStatus::Seen,
    })
}

/// A site's position, its radius and the share of its information that is left.
fn site(site: &Site, time_s: f64) -> Value {
    json!([
        point(site.position_at(time_s)),
        site.radius_m,
        rounded(site.information_at(time_s) / site.value)
    ])
}

/// For each agent, some equally likely places.
fn particles(beliefs: &AgentBeliefs) -> Vec<Vec<[f64; 2]>> {
    let count = MAX_PARTICLES / beliefs.agents.len().max(3);
    let places = |Particles { states, weights }: &Particles<AgentState>| {
        systematic_sample(weights, count, 0.5)
            .map(|index| point(states[index].position_m))
            .collect()
    };
    beliefs.agents.iter().map(|agent| places(&agent.particles)).collect()
}

fn spot_stride(road_model: &RoadMotionModel) -> usize {
    road_model.network.points_m.len().div_ceil(MAX_HEAT_SPOTS).max(1)
}

/// A letter from `a` to `z` for each spot: `k` is an even belief, and every three letters double it.
fn heat_levels(belief: &RoadBelief, road_model: &RoadMotionModel) -> String {
    let masses = road_model.by_point(&belief.probabilities);
    let level = |some: &[f64]| {
        let odds = some.iter().sum::<f64>() / some.len() as f64 * masses.len() as f64;
        char::from(b'a' + (10.0 + 3.0 * libm::log2(odds)).round().clamp(0.0, 25.0) as u8)
    };
    masses.chunks(spot_stride(road_model)).map(level).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn however_many_are_offered_few_are_kept_evenly_spaced() {
        let mut thinned = DecimatedSeries::new(10);
        for index in 0..1000 {
            thinned.offer(|| json!(index));
        }
        assert_eq!(json!(thinned.kept), json!([0, 128, 256, 384, 512, 640, 768, 896]));
    }
}

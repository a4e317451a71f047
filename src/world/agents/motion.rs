//! The ground that agents move on, and what can be seen of it from the flight altitude.

use std::sync::{Arc, OnceLock};

use rand::RngExt;

use super::Agent;
use crate::geometry::{Bounds, Grid, Vec2, unit};
use crate::model::{Random, any_direction, normal_2d};
use crate::world::roads::{CELL_M, RoadMotionModel, RoadNetwork};
use crate::world::{SightRing, World};

const RAYS: usize = 64;
const FINEST_M: f64 = 3.0;
const MAX_CELLS: usize = 150_000;
/// The standard deviation that a free agent's velocity gains in a second, over its top speed.
const MANOEUVRE: f64 = 0.3;
const ROAD_SPEED_CHANGES_HZ: f64 = 0.2;

/// One hypothesis of an agent's position and velocity: a particle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct AgentState {
    pub position_m: Vec2,
    pub velocity_mps: Vec2,
    pub road_cell: Option<u32>,
}

/// Samples and propagates agents' states, in the open or on the roads. It also caches the lines of
/// sight to the ground.
#[derive(Debug)]
pub(crate) struct AgentMotionModel {
    pub area: Bounds,
    world: Arc<World>,
    road_model: Option<Arc<RoadMotionModel>>,
    pub altitude_m: f64,
    farthest_m: f64,
    lattice: Grid,
    /// A sight ring for each point of the lattice, computed on first use. None under a roof.
    rings: Vec<OnceLock<Option<Box<SightRing<RAYS>>>>>,
}

impl AgentMotionModel {
    /// Nothing is in sight beyond `farthest_m`.
    pub fn new(
        area: Bounds,
        world: &Arc<World>,
        road_model: Option<Arc<RoadMotionModel>>,
        [altitude_m, farthest_m]: [f64; 2],
    ) -> Self {
        let lattice = Grid::covering(area, FINEST_M, MAX_CELLS);
        let rings = lattice.values.iter().map(|_| OnceLock::new()).collect();
        Self { area, world: world.clone(), road_model, altitude_m, farthest_m, lattice, rings }
    }

    #[inline]
    fn ring(&self, ground_m: Vec2) -> Option<&SightRing<RAYS>> {
        let index = self.lattice.nearest(ground_m);
        let make = || {
            self.world.sight_ring(self.lattice.position_of(index), self.altitude_m, self.farthest_m)
        };
        self.rings[index].get_or_init(|| make().map(Box::new)).as_deref()
    }

    /// As [`World::is_in_sight`], to within a few metres and in a few nanoseconds.
    #[inline]
    pub fn is_in_sight(&self, ground_m: Vec2, eye_m: Vec2) -> bool {
        let toward_m = eye_m - ground_m;
        let reach_m = |ring: &SightRing<RAYS>| {
            ring.reach_m[SightRing::<RAYS>::place_of(toward_m) as usize % RAYS]
        };
        self.ring(ground_m)
            .is_some_and(|ring| toward_m.norm_squared() <= f64::from(reach_m(ring)).powi(2))
    }

    #[inline]
    pub fn is_open(&self, ground_m: Vec2) -> bool {
        self.area.contains(ground_m) && self.ring(ground_m).is_some()
    }

    fn roads_of(&self, agent: &Agent) -> Option<&RoadNetwork> {
        self.road_model
            .as_ref()
            .filter(|_| agent.keeps_to_roads)
            .map(|road_model| &road_model.network)
    }

    pub fn road_cells(&self) -> usize {
        self.road_model.as_ref().map_or(0, |road_model| road_model.network.cell_count())
    }

    /// Draws `count` states: normally distributed about `near_m` if that is given, and otherwise
    /// uniformly.
    pub fn scatter(
        &self,
        agent: &Agent,
        near_m: Option<(Vec2, f64)>,
        count: usize,
        random: &mut Random,
    ) -> Vec<AgentState> {
        if let Some(roads) = self.roads_of(agent) {
            let away_m2 = |cell| {
                near_m.map_or(0.0, |(at_m, _)| (roads.position_m(cell) - at_m).norm_squared())
            };
            let min_m2 = (0..roads.cell_count()).map(away_m2).fold(f64::MAX, f64::min);
            let variance_m2 = near_m.map_or(1.0, |(_, sigma_m)| sigma_m.max(CELL_M / 2.0).powi(2));
            let weight = |cell| libm::exp((min_m2 - away_m2(cell)) / (2.0 * variance_m2));
            let weights: Vec<_> = (0..roads.cell_count()).map(weight).collect();
            let cells: Vec<_> =
                crate::model::systematic_sample(&weights, count, random.random()).collect();
            let place = |cell| on_road(roads, cell, agent.top_speed_mps * random.random::<f64>());
            return cells.into_iter().map(place).collect();
        }
        let draw = |_| {
            let mut places_m = std::iter::repeat_with(|| match near_m {
                Some((at_m, sigma_m)) => at_m + sigma_m * normal_2d(random),
                None => self.area.at(Vec2::new(random.random(), random.random())),
            });
            let open_m = places_m.by_ref().take(20).find(|at_m| self.is_open(*at_m));
            let position_m = open_m.or_else(|| places_m.next()).unwrap_or_default();
            let direction = any_direction(random);
            let velocity_mps = direction * agent.top_speed_mps * random.random::<f64>().sqrt();
            AgentState { position_m, velocity_mps, road_cell: None }
        };
        (0..count).map(draw).collect()
    }

    /// Moves one particle on: a random walk in velocity that bounces off buildings, or a drive
    /// along the roads.
    pub fn step(&self, agent: &Agent, state: &mut AgentState, step_s: f64, random: &mut Random) {
        if let Some((roads, cell)) = self.roads_of(agent).zip(state.road_cell) {
            let changes_speed = random.random::<f64>() < ROAD_SPEED_CHANGES_HZ * step_s;
            let new_speed_mps =
                changes_speed.then(|| agent.top_speed_mps * random.random_range(-0.2..1.3));
            let speed_mps = new_speed_mps
                .map_or(state.velocity_mps.norm(), |it| it.clamp(0.0, agent.top_speed_mps));
            let cells = (speed_mps * step_s / CELL_M + random.random::<f64>()) as usize;
            if cells > 0 || changes_speed {
                let cell = (0..cells).fold(cell as usize, |cell, _| next_cell(roads, cell, random));
                *state = on_road(roads, cell, speed_mps);
            }
            return;
        }
        let push_mps = MANOEUVRE * agent.top_speed_mps * step_s.sqrt() * normal_2d(random);
        state.velocity_mps = (state.velocity_mps + push_mps).cap_magnitude(agent.top_speed_mps);
        let next_m = state.position_m + state.velocity_mps * step_s;
        if self.is_open(next_m) || !self.is_open(state.position_m) {
            state.position_m = next_m;
        } else {
            state.velocity_mps *= -0.5;
        }
    }
}

fn on_road(roads: &RoadNetwork, cell: usize, speed_mps: f64) -> AgentState {
    let velocity_mps = speed_mps * unit(roads.heading_rad(cell));
    AgentState { position_m: roads.position_m(cell), velocity_mps, road_cell: Some(cell as u32) }
}

/// At a junction any way on is as likely, and it seldom turns back.
fn next_cell(roads: &RoadNetwork, cell: usize, random: &mut Random) -> usize {
    let lane = roads.lane_of(cell);
    if cell + 1 < roads.lanes[lane].cells.end {
        return cell + 1;
    }
    let exits = &roads.lanes[lane].exits;
    let back = roads.opposite_lane(lane);
    let mut choices = std::iter::repeat_with(|| exits[random.random_range(0..exits.len())]).take(4);
    let exit = choices.find(|&exit| exit != back && roads.lanes[exit].is_legal).unwrap_or(back);
    roads.lanes[exit].cells.start
}

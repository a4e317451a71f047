//! A target or threat as it really moves.

use std::sync::Arc;

use rand::RngExt;

use crate::formats::scenario::TrueMotion;
use crate::geometry::Vec2;
use crate::missions::SimulatedAgents;
use crate::model::{Random, any_direction};
use crate::world::roads::{RoadMotionModel, RoadState};

/// A simulated target or threat.
pub(super) struct SimTrajectory {
    sampled: SampledMotion,
    random: Random,
}

/// A scenario's [`TrueMotion`], with its random choices made.
enum SampledMotion {
    Steady { start_m: Vec2, velocity_mps: Vec2 },
    Timed(Vec<(f64, Vec2)>),
    Road(Arc<RoadMotionModel>, Drive),
}

/// One second on the roads.
struct Drive {
    /// The cells that it passes through, the first and last among them.
    cells: Vec<usize>,
    ends_s: f64,
}

impl SimTrajectory {
    pub fn new(motion: &TrueMotion, mut random: Random) -> Self {
        let sampled = match motion {
            &TrueMotion::Steady { start_m, velocity_mps } => {
                SampledMotion::Steady { start_m, velocity_mps }
            }
            TrueMotion::Timed(points) => SampledMotion::Timed(points.clone()),
            TrueMotion::Road { road_model, start_m } => {
                start_on_road(road_model, *start_m, &mut random)
            }
            TrueMotion::Agent { agents, number, road_model } => {
                sample_agent_trajectory(agents, *number, road_model.as_ref(), &mut random)
            }
        };
        Self { sampled, random }
    }

    /// The position at a time. Times must not decrease from one call to the next.
    pub fn position_at(&mut self, time_s: f64) -> Vec2 {
        match &mut self.sampled {
            SampledMotion::Steady { start_m, velocity_mps } => *start_m + *velocity_mps * time_s,
            SampledMotion::Timed(points) => {
                let next = points.partition_point(|(at_s, _)| *at_s <= time_s);
                let (from_s, from_m) = points[next.saturating_sub(1)];
                let onward = |&(to_s, to_m): &(f64, Vec2)| {
                    from_m.lerp(&to_m, (time_s - from_s) / (to_s - from_s))
                };
                points.get(next).map_or(from_m, onward)
            }
            SampledMotion::Road(road_model, Drive { cells, ends_s }) => {
                while time_s > *ends_s + 1e-6 {
                    let state = RoadState { cell: cells[cells.len() - 1], speed: cells.len() - 1 };
                    *cells = vec![state.cell];
                    road_model.sample(state, &mut self.random, |cell| cells.push(cell));
                    *ends_s += 1.0;
                }
                let along = (1.0 - (*ends_s - time_s)).min(1.0) * (cells.len() - 1) as f64;
                let [from_m, to_m] = [along.floor(), along.ceil()]
                    .map(|index| road_model.network.position_m(cells[index as usize]));
                from_m.lerp(&to_m, along.fract())
            }
        }
    }

    pub fn is_underground(&self) -> bool {
        let SampledMotion::Road(road_model, drive) = &self.sampled else { return false };
        drive
            .cells
            .last()
            .is_some_and(|&cell| road_model.network.covered[road_model.network.point_of(cell)])
    }
}

/// Settles how an agent moves in this flight. A free one walks straight to one place after another,
/// which is not how its particles move.
fn sample_agent_trajectory(
    SimulatedAgents { agents, ground }: &SimulatedAgents,
    number: usize,
    road_model: Option<&Arc<RoadMotionModel>>,
    random: &mut Random,
) -> SampledMotion {
    const MAX_WALKS: usize = 400;
    const STRIDE_M: f64 = 2.0;
    let agent = &agents[number];
    let start_m = ground.scatter(agent, agent.start_m, 1, random)[0].position_m;
    if let Some(road_model) = road_model.filter(|_| agent.keeps_to_roads) {
        return start_on_road(road_model, Some(start_m), random);
    }
    let mut points = vec![(0.0, start_m)];
    for _ in (0..MAX_WALKS).filter(|_| agent.top_speed_mps > 0.0) {
        let (time_s, from_m) = points[points.len() - 1];
        let stride_m = STRIDE_M * any_direction(random);
        let max_strides = random.random_range(10..40);
        let strides = (1..=max_strides)
            .take_while(|&it| ground.is_open(from_m + f64::from(it + 1) * stride_m))
            .count() as f64;
        let speed_mps = agent.top_speed_mps * random.random_range(0.3..1.0);
        points.push((
            time_s + (strides * STRIDE_M / speed_mps).max(1.0),
            from_m + strides * stride_m,
        ));
    }
    SampledMotion::Timed(points)
}

/// Starts a drive in a legal lane, at a random speed.
fn start_on_road(
    road_model: &Arc<RoadMotionModel>,
    near_m: Option<Vec2>,
    random: &mut Random,
) -> SampledMotion {
    let network = &road_model.network;
    let mut cells: Vec<_> = network
        .lanes
        .iter()
        .filter(|lane| lane.is_legal)
        .flat_map(|lane| lane.cells.clone())
        .collect();
    if let Some(near_m) = near_m {
        let distance_m = |cell: &usize| (network.position_m(*cell) - near_m).norm();
        let min_m = cells.iter().map(distance_m).fold(f64::MAX, f64::min);
        cells.retain(|cell| distance_m(cell) == min_m);
    }
    let cell = cells[random.random_range(0..cells.len())];
    let speed = random.random_range(road_model.speeds.clone());
    SampledMotion::Road(road_model.clone(), Drive { cells: vec![cell; speed + 1], ends_s: 0.0 })
}

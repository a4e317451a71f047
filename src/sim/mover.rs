//! A target or threat as it really moves.

use std::sync::Arc;

use rand::RngExt;

use crate::formats::scenario::Motion;
use crate::geometry::Vec2;
use crate::missions::SimulatedAgents;
use crate::model::{Random, any_direction};
use crate::world::roads::{RoadMotionModel, RoadState};

pub(super) struct Mover {
    way: Way,
    random: Random,
}

/// A scenario's [`Motion`], with what it leaves to chance settled.
enum Way {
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

impl Mover {
    pub fn new(motion: &Motion, mut random: Random) -> Self {
        let way = match motion {
            &Motion::Steady { start_m, velocity_mps } => Way::Steady { start_m, velocity_mps },
            Motion::Timed(points) => Way::Timed(points.clone()),
            Motion::Road { driver, start_m } => on_the_road(driver, *start_m, &mut random),
            Motion::Agent { agents, number, driver } => {
                cast(agents, *number, driver.as_ref(), &mut random)
            }
        };
        Self { way, random }
    }

    /// Call with rising times.
    pub fn position_at(&mut self, time_s: f64) -> Vec2 {
        match &mut self.way {
            Way::Steady { start_m, velocity_mps } => *start_m + *velocity_mps * time_s,
            Way::Timed(points) => {
                let next = points.partition_point(|(at_s, _)| *at_s <= time_s);
                let (from_s, from_m) = points[next.saturating_sub(1)];
                let onward = |&(to_s, to_m): &(f64, Vec2)| {
                    from_m.lerp(&to_m, (time_s - from_s) / (to_s - from_s))
                };
                points.get(next).map_or(from_m, onward)
            }
            Way::Road(driver, Drive { cells, ends_s }) => {
                while time_s > *ends_s + 1e-6 {
                    let state = RoadState { cell: cells[cells.len() - 1], speed: cells.len() - 1 };
                    *cells = vec![state.cell];
                    driver.sample(state, &mut self.random, |cell| cells.push(cell));
                    *ends_s += 1.0;
                }
                let along = (1.0 - (*ends_s - time_s)).min(1.0) * (cells.len() - 1) as f64;
                let [from_m, to_m] = [along.floor(), along.ceil()]
                    .map(|index| driver.network.position_m(cells[index as usize]));
                from_m.lerp(&to_m, along.fract())
            }
        }
    }

    pub fn is_underground(&self) -> bool {
        let Way::Road(driver, drive) = &self.way else { return false };
        drive
            .cells
            .last()
            .is_some_and(|&cell| driver.network.covered[driver.network.point_of(cell)])
    }
}

/// Settles how an agent moves in this flight. A free one walks straight to one place after another,
/// which is not how its particles move.
fn cast(
    SimulatedAgents { agents, ground }: &SimulatedAgents,
    number: usize,
    driver: Option<&Arc<RoadMotionModel>>,
    random: &mut Random,
) -> Way {
    const MAX_WALKS: usize = 400;
    const STRIDE_M: f64 = 2.0;
    let agent = &agents[number];
    let start_m = ground.scatter(agent, agent.start_m, 1, random)[0].position_m;
    if let Some(driver) = driver.filter(|_| agent.keeps_to_roads) {
        return on_the_road(driver, Some(start_m), random);
    }
    let mut points = vec![(0.0, start_m)];
    for _ in (0..MAX_WALKS).filter(|_| agent.top_speed_mps > 0.0) {
        let (time_s, from_m) = points[points.len() - 1];
        let (stride_m, most) = (STRIDE_M * any_direction(random), random.random_range(10..40));
        let strides = (1..=most)
            .take_while(|&it| ground.is_open(from_m + f64::from(it + 1) * stride_m))
            .count() as f64;
        let speed_mps = agent.top_speed_mps * random.random_range(0.3..1.0);
        points.push((
            time_s + (strides * STRIDE_M / speed_mps).max(1.0),
            from_m + strides * stride_m,
        ));
    }
    Way::Timed(points)
}

/// In a legal lane, at any speed.
fn on_the_road(driver: &Arc<RoadMotionModel>, near_m: Option<Vec2>, random: &mut Random) -> Way {
    let network = &driver.network;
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
    let speed = random.random_range(driver.speeds.clone());
    Way::Road(driver.clone(), Drive { cells: vec![cell; speed + 1], ends_s: 0.0 })
}

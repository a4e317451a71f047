//! A visibility graph, for short paths round whatever is in an airspace: overlapping, concave or
//! fenced.
//!
//! The nodes lie a little outside the margin at every outward corner, and two are joined where the
//! line between them keeps the margin.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use super::Airspace;
use crate::geometry::{Bounds, Extremes, Segment, Vec2, shortest_distances, unit};

const DIRECTIONS: u32 = 16;
const MAX_NODES: usize = 3000;
/// With more nodes than this, only near ones are joined.
const MAX_NEIGHBOURS: f64 = 600.0;
/// The clearance that a line must gain in each metre, from an end that lacks the margin.
const RECOVERY: f64 = 0.3;

/// The visibility graph of one airspace, at one margin.
#[derive(Debug)]
pub(crate) struct Roadmap {
    airspace: Arc<Airspace>,
    pub margin_m: f64,
    nodes_m: Vec<Vec2>,
    reach_m: f64,
    edges: Vec<Vec<(usize, f32)>>,
}

/// A position to be joined to a roadmap. It caches its visible nodes and its distance from every
/// node, so it must be used with only one roadmap.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub at_m: Vec2,
    in_sight: OnceLock<Vec<(usize, f32)>>,
    from_nodes_m: OnceLock<Vec<f32>>,
}

impl Place {
    pub fn new(at_m: Vec2) -> Self {
        Self { at_m, in_sight: OnceLock::new(), from_nodes_m: OnceLock::new() }
    }
}

/// The shortest path between two places. [`Roadmap::corners_m`] gives its corners.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RoadmapPath {
    pub length_m: f64,
    /// The first corner's node; None for a straight line.
    first_node: Option<usize>,
}

impl RoadmapPath {
    pub fn is_straight(&self) -> bool {
        self.first_node.is_none()
    }
}

impl Roadmap {
    pub fn new(airspace: &Arc<Airspace>, margin_m: f64) -> Self {
        let mut spacing_m = 0.5 * (margin_m + airspace.safety.clearance_m).max(4.0);
        let mut nodes_m = corner_nodes(airspace, margin_m);
        loop {
            nodes_m = thinned(nodes_m, spacing_m);
            if nodes_m.len() <= MAX_NODES {
                break;
            }
            spacing_m *= 1.3;
        }
        let across_m = Bounds::around(nodes_m.iter().copied()).map_or(0.0, |it| it.size().norm());
        let share = MAX_NEIGHBOURS / nodes_m.len() as f64;
        let reach_m = if share < 1.0 { 0.5 * across_m * share.sqrt() } else { f64::INFINITY };
        let mut edges = vec![Vec::new(); nodes_m.len()];
        let roadmap =
            Self { airspace: airspace.clone(), margin_m, nodes_m, reach_m, edges: Vec::new() };
        for (node, &at_m) in roadmap.nodes_m.iter().enumerate() {
            for (other, length_m) in roadmap.in_sight_among(at_m, node, reach_m) {
                edges[node].push((other, length_m));
                edges[other].push((node, length_m));
            }
        }
        Self { edges, ..roadmap }
    }

    pub fn clearance_m(&self, at_m: Vec2) -> f64 {
        self.airspace.approximate_clearance_m(at_m)
    }

    /// Whether the line keeps the margin, but for getting away from an end that does not.
    pub fn is_clear(&self, from_m: Vec2, to_m: Vec2) -> bool {
        const FINEST_M: f64 = 2.0;
        let length_m = (to_m - from_m).norm();
        let first_m = self.clearance_m(from_m);
        let last_m = self.clearance_m(to_m);
        let mut along_m = 0.0;
        let mut clearance_m = first_m;
        while self.airspace.clearance_grid.is_some() {
            along_m += (clearance_m - self.margin_m).max(FINEST_M);
            if along_m >= length_m || along_m.is_nan() {
                break;
            }
            clearance_m = self.clearance_m(from_m.lerp(&to_m, along_m / length_m));
            let from_an_end_m =
                (first_m + RECOVERY * along_m).min(last_m + RECOVERY * (length_m - along_m));
            if clearance_m < self.margin_m.min(from_an_end_m - 1.0) {
                return false;
            }
        }
        true
    }

    /// Which of the first `count` nodes are visible from a position, with the distance to each.
    fn in_sight_among(&self, at_m: Vec2, count: usize, reach_m: f64) -> Vec<(usize, f32)> {
        let seen = |(node, &node_m): (usize, &Vec2)| {
            let length_m = (node_m - at_m).norm();
            (length_m < reach_m && self.is_clear(at_m, node_m)).then_some((node, length_m as f32))
        };
        self.nodes_m[..count].iter().enumerate().filter_map(seen).collect()
    }

    fn in_sight<'a>(&self, place: &'a Place) -> &'a [(usize, f32)] {
        let within = |reach_m| self.in_sight_among(place.at_m, self.nodes_m.len(), reach_m);
        place.in_sight.get_or_init(|| {
            let near = Some(within(self.reach_m)).filter(|near| !near.is_empty());
            near.unwrap_or_else(|| within(f64::INFINITY))
        })
    }

    /// Computes and caches the distance from every node to a place, which the first path to it
    /// would otherwise do.
    pub fn prepare<'a>(&self, to: &'a Place) -> &'a [f32] {
        to.from_nodes_m.get_or_init(|| {
            let starts = self.in_sight(to).iter().copied();
            shortest_distances(self.nodes_m.len(), starts, |node, relax| {
                self.edges[node].iter().for_each(|&(next, length_m)| relax(next, length_m));
            })
        })
    }

    /// The best of some first steps toward a place, and the whole length that way.
    fn best_step(&self, steps: &[(usize, f32)], to: &Place) -> Option<(usize, f32)> {
        let onward_m = self.prepare(to);
        let whole = steps.iter().map(|&(node, length_m)| (node, length_m + onward_m[node]));
        whole.filter(|(_, length_m)| length_m.is_finite()).min_by_score(|it| it.1)
    }

    /// The shortest path between two places; None if there is none.
    pub fn way(&self, from: &Place, to: &Place) -> Option<RoadmapPath> {
        if self.is_clear(from.at_m, to.at_m) {
            return Some(RoadmapPath { length_m: (to.at_m - from.at_m).norm(), first_node: None });
        }
        let (node, length_m) = self.best_step(self.in_sight(from), to)?;
        Some(RoadmapPath { length_m: length_m.into(), first_node: Some(node) })
    }

    /// The corners of the shortest way between two places whose every leg `is_open` too. It may
    /// also go by `more_m`.
    pub fn detour(
        &self,
        from_m: Vec2,
        to_m: Vec2,
        more_m: impl Iterator<Item = Vec2>,
        is_open: impl Fn(Segment) -> bool,
    ) -> Option<Vec<Vec2>> {
        const MAX_MORE: usize = 100;
        let more_m = more_m.filter(|at_m| self.clearance_m(*at_m) >= self.margin_m).take(MAX_MORE);
        let own = self.nodes_m.len();
        let nodes_m: Vec<_> =
            self.nodes_m.iter().copied().chain([from_m, to_m]).chain(more_m).collect();
        let mut joins = vec![Vec::new(); nodes_m.len()];
        for (node, &at_m) in nodes_m.iter().enumerate().skip(own) {
            let added = (own..node).filter(|other| self.is_clear(at_m, nodes_m[*other]));
            let added = added.map(|other| (other, (nodes_m[other] - at_m).norm() as f32));
            for (other, length_m) in added.chain(self.in_sight_among(at_m, own, self.reach_m)) {
                joins[node].push((other, length_m));
                joins[other].push((node, length_m));
            }
        }
        let nodes_m = &nodes_m;
        let is_open = &is_open;
        let steps = |node: usize| {
            let all = self.edges.get(node).into_iter().flatten().chain(&joins[node]).copied();
            all.filter(move |(next, _)| {
                is_open(Segment { from: nodes_m[node], to: nodes_m[*next] })
            })
        };
        let to_go_m = shortest_distances(nodes_m.len(), [(own + 1, 0.0)], |node, relax| {
            steps(node).for_each(|(next, length_m)| relax(next, length_m));
        });
        let next = |&node: &usize| {
            let (next, _) =
                steps(node).min_by_score(|(next, length_m)| length_m + to_go_m[*next])?;
            (next != own + 1).then_some(next)
        };
        let way = std::iter::successors(Some(own), next).skip(1).take(nodes_m.len());
        to_go_m[own].is_finite().then(|| way.map(|node| nodes_m[node]).collect())
    }

    /// The corners of a path, without its two ends.
    pub fn corners_m(&self, way: RoadmapPath, to: &Place) -> impl Iterator<Item = Vec2> {
        let next = move |&node: &usize| {
            let is_last = self.in_sight(to).binary_search_by_key(&node, |(it, _)| *it).is_ok();
            if is_last { None } else { Some(self.best_step(&self.edges[node], to)?.0) }
        };
        let nodes = std::iter::successors(way.first_node, next).take(self.nodes_m.len());
        nodes.map(|node| self.nodes_m[node])
    }
}

/// Far enough outside the margin that the line between two neighbours keeps it.
fn corner_nodes(airspace: &Airspace, margin_m: f64) -> Vec<Vec2> {
    let clearance_m = margin_m + 0.12 * (margin_m + airspace.safety.clearance_m) + 2.0;
    let around = |(corner_m, limit_m): (Vec2, f64)| {
        let direction = |index| unit(TAU * f64::from(index) / f64::from(DIRECTIONS));
        (0..DIRECTIONS).map(move |index| corner_m + (clearance_m + limit_m) * direction(index))
    };
    let is_outside =
        |at_m: &Vec2| airspace.approximate_clearance_m(*at_m) > 0.98 * clearance_m - 0.5;
    airspace.corners_m().flat_map(around).filter(is_outside).collect()
}

/// Drops each point that is within `spacing_m` of an earlier one.
fn thinned(mut points_m: Vec<Vec2>, spacing_m: f64) -> Vec<Vec2> {
    let mut kept: BTreeMap<[i64; 2], Vec<Vec2>> = BTreeMap::new();
    points_m.retain(|&at_m| {
        let [column, row] = [at_m.x, at_m.y].map(|metres| (metres / spacing_m).floor() as i64);
        let cells = (0..9).filter_map(|it| kept.get(&[column + it % 3 - 1, row + it / 3 - 1]));
        let is_apart = cells.flatten().all(|other_m| (other_m - at_m).norm() >= spacing_m);
        if is_apart {
            kept.entry([column, row]).or_default().push(at_m);
        }
        is_apart
    });
    points_m
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Polygon;
    use crate::testing::{rectangle, world_of};
    use crate::world::Safety;

    /// The length, once the way has been seen to keep its margin of 20 m.
    fn length_m(zones: Vec<Polygon>, from_m: [f64; 2], to_m: [f64; 2]) -> Option<f64> {
        let airspace = Arc::new(Airspace::new(&world_of(zones, 1e3), 100.0, Safety::default()));
        let (roadmap, [from, to]) =
            (Roadmap::new(&airspace, 20.0), [from_m, to_m].map(|it| Place::new(it.into())));
        let way = roadmap.way(&from, &to)?;
        let corners_m: Vec<_> =
            [from.at_m].into_iter().chain(roadmap.corners_m(way, &to)).chain([to.at_m]).collect();
        for leg in corners_m.windows(2) {
            let places_m = (0..=100).map(|step| leg[0].lerp(&leg[1], f64::from(step) / 100.0));
            assert!(places_m.into_iter().all(|at_m| airspace.clearance_m(at_m) > 19.0));
        }
        let walked_m: f64 = corners_m.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum();
        assert!((walked_m - way.length_m).abs() < 0.1);
        Some(way.length_m)
    }

    #[test]
    fn the_way_round_a_circle_is_within_two_percent_of_its_tangents_and_arc() {
        let circle = Polygon::around_circle(Vec2::zeros(), 100.0);
        let exact_m = 2.0 * ((500f64.powi(2) - 130f64.powi(2)).sqrt() + 130.0 * 0.26f64.asin());
        let ratio = length_m(vec![circle], [-500.0, 0.0], [500.0, 0.0]).unwrap() / exact_m;
        assert!((1.0..1.02).contains(&ratio), "{ratio}");
    }

    #[test]
    fn it_leads_out_of_a_pocket_of_overlapping_zones_and_not_out_of_a_box() {
        let mut walls = vec![
            rectangle([100.0, -200.0], [130.0, 200.0]),
            rectangle([-300.0, 170.0], [120.0, 200.0]),
            rectangle([-300.0, -200.0], [120.0, -170.0]),
        ];
        let round_m = length_m(walls.clone(), [0.0, 0.0], [400.0, 0.0]).unwrap();
        assert!((1150.0..1300.0).contains(&round_m), "{round_m}");
        walls.push(rectangle([-300.0, -200.0], [-270.0, 200.0]));
        assert_eq!(length_m(walls, [0.0, 0.0], [400.0, 0.0]), None);
    }
}

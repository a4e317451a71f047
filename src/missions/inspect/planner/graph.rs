//! The generated problem: the aircraft and the chosen points, and the edges between them that
//! matter.

use super::Domain;
use crate::geometry::{Vec2, point_along};
use crate::world::Place;

/// The graph that the forward search runs on. The aircraft's own place is its first node.
pub(super) struct PointGraph {
    pub nodes: Vec<Node>,
}

/// A point to fly to, with the edges that leave it.
pub(super) struct Node {
    pub place: Place,
    pub edges: Vec<Edge>,
    /// The edge of no length that waits here.
    pub stay: Edge,
    /// The finish area that it is in.
    pub area: Option<usize>,
}

/// The shortest way on the roadmap to another node.
#[derive(Clone)]
pub(super) struct Edge {
    pub to: usize,
    pub length_m: f64,
    /// The corners include both ends.
    pub corners_m: Vec<Vec2>,
}

impl Edge {
    pub fn at(&self, share: f64) -> Vec2 {
        point_along(self.corners_m.iter().copied(), share * self.length_m)
    }
}

impl PointGraph {
    /// Joins one more point to those before it.
    pub fn add(&mut self, domain: &Domain, at_m: Vec2, work: &mut u64) {
        /// What one look-up in the roadmap takes, in evaluations of a particle.
        const WAY_WORK: u64 = 20;
        let Domain { roadmap, setup, .. } = domain;
        let place = Place::new(at_m);
        let number = self.nodes.len();
        let mut edges = Vec::new();
        for (other, node) in self.nodes.iter_mut().enumerate() {
            let Some(way) = roadmap.way(&node.place, &place) else { continue };
            let corners_m: Vec<_> = [node.place.at_m]
                .into_iter()
                .chain(roadmap.corners_m(way, &place))
                .chain([at_m])
                .collect();
            edges.push(Edge {
                to: other,
                length_m: way.length_m,
                corners_m: corners_m.iter().rev().copied().collect(),
            });
            node.edges.push(Edge { to: number, length_m: way.length_m, corners_m });
        }
        let areas = &setup.inspection.finish_areas;
        let area = areas.iter().position(|area| area.core().grown(1.0).contains(at_m));
        let stay = Edge { to: number, length_m: 0.0, corners_m: vec![at_m] };
        self.nodes.push(Node { place, edges, stay, area });
        *work += WAY_WORK * number as u64;
    }

    /// Leaves out each edge that is hardly shorter than going by another point. The longest go
    /// first, and only for edges that remain, so that nothing is cut off.
    pub fn prune(&mut self, ratio: f64, keeps_root_edges: bool) {
        let each =
            self.nodes.iter().enumerate().flat_map(|(from, node)| {
                node.edges.iter().map(move |it| (from, it.to, it.length_m))
            });
        let mut edges: Vec<_> =
            each.filter(|&(from, to, _)| from < to && (from > 0 || !keeps_root_edges)).collect();
        edges.sort_by(|a, b| b.2.total_cmp(&a.2));
        for (from, to, length_m) in edges {
            let is_as_good = |first: &Edge| {
                self.nodes[first.to].edges.iter().any(|second| {
                    second.to == to && first.length_m + second.length_m < ratio * length_m
                })
            };
            if self.nodes[from].edges.iter().any(is_as_good) {
                self.nodes[from].edges.retain(|edge| edge.to != to);
                self.nodes[to].edges.retain(|edge| edge.to != from);
            }
        }
    }
}

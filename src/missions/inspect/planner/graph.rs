//! The generated problem: the aircraft and the chosen points, and the paths between them that matter.

use super::Domain;
use crate::geometry::{Vec2, point_along};
use crate::world::Place;

/// The aircraft's own place comes first.
pub(super) struct Graph {
    pub nodes: Vec<Node>,
}

pub(super) struct Node {
    pub place: Place,
    pub paths: Vec<Path>,
    /// The path of no length that waits here.
    pub stay: Path,
    /// The finish area that it is in.
    pub area: Option<usize>,
}

#[derive(Clone)]
pub(super) struct Path {
    pub to: usize,
    pub length_m: f64,
    /// With both ends.
    pub corners_m: Vec<Vec2>,
}

impl Path {
    pub fn at(&self, share: f64) -> Vec2 {
        point_along(self.corners_m.iter().copied(), share * self.length_m)
    }
}

impl Graph {
    /// Joins one more point to those before it.
    pub fn add(&mut self, domain: &Domain, at_m: Vec2, work: &mut u64) {
        /// What one look-up in the roadmap takes, in evaluations of a particle.
        const WAY_WORK: u64 = 20;
        let (Domain { roadmap, setup, .. }, place, number) =
            (domain, Place::new(at_m), self.nodes.len());
        let mut paths = Vec::new();
        for (other, node) in self.nodes.iter_mut().enumerate() {
            let Some(way) = roadmap.way(&node.place, &place) else { continue };
            let corners_m: Vec<_> = [node.place.at_m]
                .into_iter()
                .chain(roadmap.corners_m(way, &place))
                .chain([at_m])
                .collect();
            paths.push(Path {
                to: other,
                length_m: way.length_m,
                corners_m: corners_m.iter().rev().copied().collect(),
            });
            node.paths.push(Path { to: number, length_m: way.length_m, corners_m });
        }
        let areas = &setup.inspection.finish_areas;
        let area = areas.iter().position(|area| area.core().grown(1.0).contains(at_m));
        let stay = Path { to: number, length_m: 0.0, corners_m: vec![at_m] };
        self.nodes.push(Node { place, paths, stay, area });
        *work += WAY_WORK * number as u64;
    }

    /// Leaves out each path that is hardly shorter than going by another point. The longest go
    /// first, and only for paths that remain, so that nothing is cut off.
    pub fn prune(&mut self, ratio: f64, spares_the_first_flights: bool) {
        let each =
            self.nodes.iter().enumerate().flat_map(|(from, node)| {
                node.paths.iter().map(move |it| (from, it.to, it.length_m))
            });
        let mut paths: Vec<_> = each
            .filter(|&(from, to, _)| from < to && (from > 0 || !spares_the_first_flights))
            .collect();
        paths.sort_by(|a, b| b.2.total_cmp(&a.2));
        for (from, to, length_m) in paths {
            let is_as_good = |first: &Path| {
                self.nodes[first.to].paths.iter().any(|second| {
                    second.to == to && first.length_m + second.length_m < ratio * length_m
                })
            };
            if self.nodes[from].paths.iter().any(is_as_good) {
                self.nodes[from].paths.retain(|path| path.to != to);
                self.nodes[to].paths.retain(|path| path.to != from);
            }
        }
    }
}

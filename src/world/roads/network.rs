//! Roads as a graph of short cells.
//!
//! A road runs from one junction to the next, and its points are the middles of its cells. Each
//! road has two lanes, one each way, even if one is forbidden. Cells are numbered so that driving
//! along a lane is adding one: first every point going forward, then every point in reverse.

use std::collections::BTreeMap;
use std::ops::Range;

use petgraph::unionfind::UnionFind;

use crate::geometry::{Bounds, Segment, Vec2, angle_of, shortest_distances};

/// The nominal length of a road cell.
pub(crate) const CELL_M: f64 = 5.0;

/// A road as a map draws it. Lines join only where they share a corner, so a bridge does not join
/// what it crosses.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RoadLine {
    pub corners_m: Vec<Vec2>,
    pub one_way: bool,
    /// Whether it is in a tunnel, and so cannot be seen.
    pub covered: bool,
}

/// One direction of a road, from one junction to the next.
#[derive(Clone, Debug)]
pub(crate) struct Lane {
    pub cells: Range<usize>,
    pub is_legal: bool,
    /// The lanes that leave the junction at its end, the way back among them.
    pub exits: Vec<usize>,
    pub entry_heading_rad: f64,
    pub exit_heading_rad: f64,
}

/// A directed graph of lanes, each cut into cells.
#[derive(Debug, Default)]
pub(crate) struct RoadNetwork {
    pub points_m: Vec<Vec2>,
    pub covered: Vec<bool>,
    /// The lanes are in the order of their cells.
    pub lanes: Vec<Lane>,
    lane_of_cell: Vec<u32>,
}

/// A piece of a line between two corners.
#[derive(Clone, Copy)]
struct Piece {
    ends: [usize; 2],
    one_way: bool,
    covered: bool,
}

impl RoadNetwork {
    /// Builds the network of the roads in `district`. Fails with their length if they need more
    /// than `max_points`.
    pub fn new(lines: &[RoadLine], district: Bounds, max_points: usize) -> Result<Self, f64> {
        let (corners_m, pieces) = split(lines, district);
        let length_m: f64 = pieces
            .iter()
            .map(|piece| (corners_m[piece.ends[0]] - corners_m[piece.ends[1]]).norm())
            .sum();
        if length_m > max_points as f64 * CELL_M {
            return Err(length_m);
        }
        let mut roads = join(corners_m.len(), &pieces);
        // Neighbours on the ground become neighbours in memory, which keeps sets of them compact.
        roads.sort_by_key(|road| z_order(corners_m[road[road.len() / 2].ends[0]] - district.low));

        let mut network = Self::default();
        let mut ends = Vec::new();
        for road in &roads {
            let first = network.points_m.len();
            network.add_points(road, &corners_m);
            let heading_rad =
                |piece: &Piece| angle_of(corners_m[piece.ends[1]] - corners_m[piece.ends[0]]);
            let last = &road[road.len() - 1];
            network.lanes.push(Lane {
                cells: first..network.points_m.len(),
                is_legal: true,
                exits: Vec::new(),
                entry_heading_rad: heading_rad(&road[0]),
                exit_heading_rad: heading_rad(last),
            });
            ends.push([road[0].ends[0], last.ends[1]]);
        }
        for (index, road) in roads.iter().enumerate().rev() {
            let forward = &network.lanes[index];
            let cells = 2 * network.points_m.len();
            network.lanes.push(Lane {
                cells: cells - forward.cells.end..cells - forward.cells.start,
                is_legal: !road[0].one_way,
                exits: Vec::new(),
                entry_heading_rad: forward.exit_heading_rad + std::f64::consts::PI,
                exit_heading_rad: forward.entry_heading_rad + std::f64::consts::PI,
            });
            ends.push([ends[index][1], ends[index][0]]);
        }
        let mut leaving = vec![Vec::new(); corners_m.len()];
        ends.iter().enumerate().for_each(|(lane, [from, _])| leaving[*from].push(lane));
        for (index, (lane, [_, to])) in network.lanes.iter_mut().zip(&ends).enumerate() {
            lane.exits.clone_from(&leaving[*to]);
            network.lane_of_cell.extend(lane.cells.clone().map(|_| index as u32));
        }
        Ok(network)
    }

    fn add_points(&mut self, road: &[Piece], corners_m: &[Vec2]) {
        let segment = |piece: &Piece| Segment {
            from: corners_m[piece.ends[0]],
            to: corners_m[piece.ends[1]],
        };
        let length_m = |piece: &Piece| (segment(piece).to - segment(piece).from).norm();
        let whole_m: f64 = road.iter().map(length_m).sum();
        let step_m = whole_m / (whole_m / CELL_M).round().max(1.0);
        let mut next_m = step_m / 2.0;
        for piece in road {
            while next_m <= length_m(piece) {
                self.points_m.push(segment(piece).at(next_m / length_m(piece)));
                self.covered.push(piece.covered);
                next_m += step_m;
            }
            next_m -= length_m(piece);
        }
    }

    /// Each road's points.
    pub fn roads_m(&self) -> impl Iterator<Item = &[Vec2]> + Clone {
        self.lanes[..self.lanes.len() / 2].iter().map(|lane| &self.points_m[lane.cells.clone()])
    }

    pub fn cell_count(&self) -> usize {
        self.lane_of_cell.len()
    }

    pub fn lane_of(&self, cell: usize) -> usize {
        self.lane_of_cell[cell] as usize
    }

    /// The cell at the same place that faces the other way.
    pub fn opposite_cell(&self, cell: usize) -> usize {
        self.cell_count() - 1 - cell
    }

    pub fn opposite_lane(&self, lane: usize) -> usize {
        self.lanes.len() - 1 - lane
    }

    pub fn point_of(&self, cell: usize) -> usize {
        cell.min(self.opposite_cell(cell))
    }

    pub fn position_m(&self, cell: usize) -> Vec2 {
        self.points_m[self.point_of(cell)]
    }

    pub fn heading_rad(&self, cell: usize) -> f64 {
        let lane = &self.lanes[self.lane_of(cell)];
        let behind = cell.saturating_sub(1).max(lane.cells.start);
        let ahead = (cell + 1).min(lane.cells.end - 1);
        if behind == ahead {
            lane.entry_heading_rad
        } else {
            angle_of(self.position_m(ahead) - self.position_m(behind))
        }
    }

    /// The distance by road from one point to every other, ignoring one-way rules. A point that no
    /// road leads to gets the straight distance.
    pub fn distances_m(&self, from: usize) -> Vec<f32> {
        let mut distances_m =
            shortest_distances(self.points_m.len(), [(from, 0.0)], |point, relax| {
                for cell in [point, self.opposite_cell(point)] {
                    let lane = &self.lanes[self.lane_of(cell)];
                    let (onward, exits) = if cell + 1 < lane.cells.end {
                        (Some(cell + 1), &[][..])
                    } else {
                        (None, &lane.exits[..])
                    };
                    let cells = onward
                        .into_iter()
                        .chain(exits.iter().map(|&exit| self.lanes[exit].cells.start));
                    for next in cells.map(|cell| self.point_of(cell)) {
                        relax(next, (self.points_m[next] - self.points_m[point]).norm() as f32);
                    }
                }
            });
        for (distance_m, point_m) in
            distances_m.iter_mut().zip(&self.points_m).filter(|(it, _)| it.is_infinite())
        {
            *distance_m = (point_m - self.points_m[from]).norm() as f32;
        }
        distances_m
    }
}

/// The distinct corners and pieces in the district, less any network that is wholly underground.
fn split(lines: &[RoadLine], district: Bounds) -> (Vec<Vec2>, Vec<Piece>) {
    const SAME_CORNER_M: f64 = 0.25;
    let mut corners_m = Vec::new();
    let mut numbers = BTreeMap::new();
    let mut pieces = BTreeMap::new();
    let mut number = |corner_m: Vec2| {
        let key = [corner_m.x, corner_m.y].map(|metres| (metres / SAME_CORNER_M).round() as i64);
        *numbers.entry(key).or_insert_with(|| {
            corners_m.push(corner_m);
            corners_m.len() - 1
        })
    };
    for &RoadLine { ref corners_m, one_way, covered } in lines {
        for inside in corners_m
            .windows(2)
            .filter_map(|pair| district.clip(Segment { from: pair[0], to: pair[1] }))
        {
            let ends = [number(inside.from), number(inside.to)];
            if ends[0] != ends[1] {
                // A piece that is drawn twice is one, and two-way if it is drawn both ways.
                let piece = pieces
                    .entry((ends[0].min(ends[1]), ends[0].max(ends[1])))
                    .or_insert(Piece { ends, one_way, covered });
                piece.one_way &= one_way && piece.ends == ends;
            }
        }
    }
    let mut networks = UnionFind::<usize>::new(corners_m.len());
    for piece in pieces.values() {
        networks.union(piece.ends[0], piece.ends[1]);
    }
    let mut surfaces = vec![false; corners_m.len()];
    pieces
        .values()
        .filter(|piece| !piece.covered)
        .for_each(|piece| surfaces[networks.find(piece.ends[0])] = true);
    (
        corners_m,
        pieces.into_values().filter(|piece| surfaces[networks.find(piece.ends[0])]).collect(),
    )
}

/// Strings pieces together into roads, each in the direction in which it may be driven.
fn join(corners: usize, pieces: &[Piece]) -> Vec<Vec<Piece>> {
    let mut meeting = vec![Vec::new(); corners];
    for (index, piece) in pieces.iter().enumerate() {
        piece.ends.iter().for_each(|&corner| meeting[corner].push(index));
    }
    let mut used = vec![false; pieces.len()];
    let mut roads = Vec::new();
    for first in 0..pieces.len() {
        if std::mem::replace(&mut used[first], true) {
            continue;
        }
        let mut road = std::collections::VecDeque::from([pieces[first]]);
        for side in [1, 0] {
            let mut corner = pieces[first].ends[side];
            while let Some(&next) =
                meeting[corner].iter().find(|&&next| !used[next] && meeting[corner].len() == 2)
            {
                let mut piece = pieces[next];
                let is_reversed = piece.ends[side] == corner;
                if piece.one_way != pieces[first].one_way || (piece.one_way && is_reversed) {
                    break;
                }
                if is_reversed {
                    piece.ends.reverse();
                }
                used[next] = true;
                corner = piece.ends[side];
                if side == 1 { road.push_back(piece) } else { road.push_front(piece) }
            }
        }
        roads.push(road.into());
    }
    roads
}

/// The Morton code of a position.
fn z_order(offset_m: Vec2) -> u64 {
    let [east, north] = [offset_m.x, offset_m.y].map(|metres| (metres / 50.0) as u64);
    (0..32).map(|bit| (east >> bit & 1) << (2 * bit) | (north >> bit & 1) << (2 * bit + 1)).sum()
}

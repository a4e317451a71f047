//! Generated cities, after Hague and Wolek: square road tiles that fit their neighbours, and a
//! building in some of the blocks between them.

use petgraph::unionfind::UnionFind;
use rand::RngExt;
use schemars::JsonSchema;
use serde::Deserialize;

use super::RoadLine;
use crate::geometry::{Polygon, Vec2};
use crate::model::{Random, random_stream};
use crate::world::Obstacle;

const TILE_M: f64 = 150.0;
const SETBACK_M: f64 = 15.0;
/// A large city is never all connected by chance. After this many tries, its largest part is kept.
const MAX_TRIES: usize = 200;
/// A tile has a bit for each side that a road leaves by: west, south, east and north.
const SIDES: [[f64; 2]; 4] = [[-1.0, 0.0], [0.0, -1.0], [1.0, 0.0], [0.0, 1.0]];

// How built-up a generated city is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Density {
    Sparse,
    Medium,
    Dense,
}

impl Density {
    /// Table II: the weights of straight, turn, fork, four-way and empty tiles, and the chance of
    /// a building.
    fn table(self) -> ([f64; 5], f64) {
        match self {
            Self::Sparse => ([0.17, 0.17, 0.087, 0.043, 0.52], 0.3),
            Self::Medium => ([0.21, 0.21, 0.21, 0.16, 0.21], 0.5),
            Self::Dense => ([0.13, 0.10, 0.21, 0.52, 0.042], 0.7),
        }
    }

    /// A kind's weight is shared among its rotations.
    fn weight_of(self, tile: u8) -> f64 {
        let [straight, turn, fork, four_way, empty] = self.table().0;
        match tile.count_ones() {
            0 => empty,
            1 => 0.0,
            2 if tile == 0b0101 || tile == 0b1010 => straight / 2.0,
            2 => turn / 4.0,
            3 => fork / 4.0,
            _ => four_way,
        }
    }
}

/// The roads and buildings of a random city.
pub(crate) struct GeneratedCity {
    pub roads: Vec<RoadLine>,
    pub buildings: Vec<Obstacle>,
}

impl GeneratedCity {
    /// Generates a square city, centred on the origin.
    pub fn generate(density: Density, size_m: f64, seed: u64) -> Self {
        let side = (size_m / TILE_M).round() as usize;
        let mut random = random_stream(seed, 0);
        let centre_m = |column: usize, row: usize| {
            Vec2::new(column as f64, row as f64).add_scalar(0.5 - side as f64 / 2.0) * TILE_M
        };

        let mut tiles = Vec::new();
        for _ in 0..MAX_TRIES {
            tiles = lay_tiles(density, side, &mut random);
            let was_whole = keep_largest_part(&mut tiles, side);
            // A lone corner of road is connected too, but is no city.
            if was_whole && tiles.iter().filter(|&&tile| tile != 0).count() >= side * side / 3 {
                break;
            }
        }
        let mut roads = Vec::new();
        for (index, tile) in tiles.into_iter().enumerate() {
            let centre_m = centre_m(index % side, index / side);
            for (_, toward) in SIDES.into_iter().enumerate().filter(|(bit, _)| tile >> bit & 1 == 1)
            {
                let corners_m = vec![centre_m, centre_m + Vec2::from(toward) * TILE_M / 2.0];
                roads.push(RoadLine { corners_m, one_way: false, covered: false });
            }
        }
        let blocks =
            (0..side - 1).flat_map(|row| (0..side - 1).map(move |column| centre_m(column, row)));
        let build = |corner_m| {
            random.random_bool(density.table().1).then(|| building(corner_m, &mut random))
        };
        Self { roads, buildings: blocks.filter_map(build).collect() }
    }
}

/// Wave function collapse: sets the tiles one by one, each to a weighted choice among those that
/// fit so far.
fn lay_tiles(density: Density, side: usize, random: &mut Random) -> Vec<u8> {
    let mut tiles: Vec<u8> = Vec::new();
    for index in 0..side * side {
        let fits = |tile: &u8| {
            (index % side == 0 || tile & 1 == tiles[index - 1] >> 2 & 1)
                && (index < side || tile >> 1 & 1 == tiles[index - side] >> 3)
        };
        let choices: Vec<u8> = (0..16).filter(fits).collect();
        let mut draw = random.random::<f64>()
            * choices.iter().map(|&tile| density.weight_of(tile)).sum::<f64>();
        let mut chosen = choices[choices.len() - 1];
        for &tile in &choices {
            draw -= density.weight_of(tile);
            if draw < 0.0 {
                chosen = tile;
                break;
            }
        }
        tiles.push(chosen);
    }
    tiles
}

/// Removes all but the largest connected component. Returns true if there was nothing to remove.
fn keep_largest_part(tiles: &mut [u8], side: usize) -> bool {
    let mut parts = UnionFind::<usize>::new(tiles.len());
    for (index, tile) in tiles.iter().enumerate() {
        if tile & 1 != 0 && index % side > 0 {
            parts.union(index, index - 1);
        }
        if tile & 2 != 0 && index >= side {
            parts.union(index, index - side);
        }
    }
    let mut sizes = vec![0; tiles.len()];
    (0..tiles.len())
        .filter(|&index| tiles[index] != 0)
        .for_each(|index| sizes[parts.find(index)] += 1);
    let largest = (0..tiles.len()).max_by_key(|&part| sizes[part]);
    let mut was_connected = true;
    for (index, tile) in tiles.iter_mut().enumerate() {
        if *tile != 0 && Some(parts.find(index)) != largest {
            *tile = 0;
            was_connected = false;
        }
    }
    was_connected
}

fn building(block_corner_m: Vec2, random: &mut Random) -> Obstacle {
    let size_m = Vec2::from_fn(|_, _| random.random_range(60.0..120.0));
    let low = block_corner_m
        + size_m.map(|side_m| random.random_range(SETBACK_M..TILE_M - SETBACK_M - side_m));
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]
        .map(|corner| low + size_m.component_mul(&Vec2::from(corner)));
    Obstacle {
        footprint: Polygon::new(corners.to_vec()),
        height_m: random.random_range(10.0..50.0),
    }
}

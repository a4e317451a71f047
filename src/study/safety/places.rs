//! The places that the safety study flies in.

use std::path::Path;

use rand::RngExt;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::error::InputError;
use crate::formats::scenario::Scenario;
use crate::geometry::{Bounds, Polygon, Vec2, left_of, unit};
use crate::model::{Random, any_direction};
use crate::study::in_unit_disc;
use crate::world::roads::{Density, GeneratedCity};
use crate::world::{Fence, Obstacle, World};

/// Half the side of the square of streets that is flown in.
const DISTRICT_M: f64 = 200.0;

/// The kinds of random place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum WorldKind {
    /// Hooked and U-shaped walls, in a dented fence.
    Walls,
    /// A generated town, with its roads.
    Town,
    /// Part of a map that the user gave.
    RealStreets,
    Courtyard,
    SmallFence,
}

/// One random place, with its obstacles and fence.
pub(super) struct RandomWorld {
    pub kind: WorldKind,
    /// The world includes a generated town's buildings.
    pub world: World,
    /// The scenario's keys for it, but for the fence.
    pub keys: Value,
    /// Aircraft start, and missions are flown, within this distance of the origin.
    pub reach_m: f64,
}

/// The buildings of a map file.
pub(super) fn read_map(assignment: &str) -> Result<Vec<Obstacle>, InputError> {
    let text = "{version: 1, vehicles: [{altitude_m: 9000}], camera: {range_m: 9500}, mission: {kind: track}}";
    let scenario = Scenario::parse(text, Path::new("safety"), &[assignment.into()])?;
    let mut buildings = Vec::new();
    for (footprint, height_m) in scenario.setups[0].platform.world.buildings() {
        let outlines = footprint.rings.iter().map(|ring| Polygon::new(ring.clone()));
        let sound = outlines.filter(|it| it.corners().count() >= 3 && !it.crosses_itself());
        buildings.extend(sound.map(|footprint| Obstacle { footprint, height_m }));
    }
    if buildings.is_empty() {
        return Err(InputError::new(
            format!("`{assignment}` has no buildings"),
            "give a town's map",
        ));
    }
    Ok(buildings)
}

impl RandomWorld {
    fn new(
        kind: WorldKind,
        obstacles: Vec<Obstacle>,
        fence: Option<Polygon>,
        reach_m: f64,
    ) -> Self {
        let described = |obstacle: &Obstacle| {
            let corners: Vec<[f64; 2]> = obstacle.footprint.corners().map(Into::into).collect();
            match obstacle.height_m {
                height_m if height_m.is_finite() => {
                    json!({"polygon": corners, "height_m": height_m.max(1.0)})
                }
                _ => json!({"polygon": corners}),
            }
        };
        let keys = json!({"obstacles": obstacles.iter().map(described).collect::<Vec<_>>()});
        let fence = Fence { inclusions: fence.into_iter().collect(), exclusions: Vec::new() };
        Self { kind, world: World::new(obstacles, fence), keys, reach_m }
    }

    pub fn walls(height_m: f64, random: &mut Random) -> Self {
        const RADIUS_M: f64 = 600.0;
        let count = random.random_range(3..9);
        let walls = (0..count)
            .map(|_| Obstacle { footprint: concave_wall(RADIUS_M, random), height_m })
            .collect();
        Self::new(WorldKind::Walls, walls, Some(dented(RADIUS_M, random)), 0.7 * RADIUS_M)
    }

    /// `clearance_m` is what the aircraft needs round its start.
    pub fn town(clearance_m: f64, random: &mut Random) -> Self {
        let size_m = 2.0 * DISTRICT_M + 50.0;
        let seed = random.random_range(0..1000);
        let buildings = GeneratedCity::generate(Density::Dense, size_m, seed).buildings;
        let fence = square(DISTRICT_M + 40.0 + 2.0 * clearance_m);
        let keys = json!({"map": {"generate": "dense", "seed": seed, "size_m": size_m}});
        Self {
            keys,
            ..Self::new(WorldKind::Town, buildings, Some(fence), DISTRICT_M + clearance_m)
        }
    }

    /// The streets round one of a map's buildings.
    pub fn real_streets(map: &[Obstacle], clearance_m: f64, random: &mut Random) -> Self {
        let chosen = &map[random.random_range(0..map.len())];
        let centre_m = chosen.footprint.corners().next().unwrap_or_default();
        let half_m = DISTRICT_M + clearance_m;
        let is_near = |it: &&Obstacle| {
            it.footprint.corners().any(|at| (at - centre_m).amax() < half_m + 30.0)
        };
        let moved = |it: &Obstacle| Obstacle {
            footprint: Polygon::new(it.footprint.corners().map(|at_m| at_m - centre_m).collect()),
            height_m: it.height_m,
        };
        let buildings = map.iter().filter(is_near).map(moved).collect();
        Self::new(WorldKind::RealStreets, buildings, Some(square(half_m)), DISTRICT_M)
    }

    /// A walled yard. Half of them have a gateway.
    pub fn courtyard(clearance_m: f64, height_m: f64, random: &mut Random) -> Self {
        const THICK_M: f64 = 15.0;
        let half_m = Vec2::from_fn(|_, _| clearance_m + random.random_range(3.0..60.0));
        let gate_m =
            if random.random_bool(0.5) { random.random_range(0.3..0.9) * half_m.y } else { 0.0 };
        let outer_m = half_m.add_scalar(THICK_M);
        let along = any_direction(random);
        let sides = [
            ([-outer_m.x, half_m.y], [outer_m.x, outer_m.y]),
            ([-outer_m.x, -outer_m.y], [outer_m.x, -half_m.y]),
            ([-outer_m.x, -half_m.y], [-half_m.x, half_m.y]),
            ([half_m.x, gate_m], [outer_m.x, half_m.y]),
            ([half_m.x, -half_m.y], [outer_m.x, -gate_m]),
        ];
        let wall = |(low, high): ([f64; 2], [f64; 2])| {
            let outline = Bounds { low: low.into(), high: high.into() }.outline();
            let corners_m = outline.corners().map(|at| at.x * along + at.y * left_of(along));
            Obstacle { footprint: Polygon::new(corners_m.collect()), height_m }
        };
        Self::new(WorldKind::Courtyard, sides.map(wall).into(), None, half_m.min())
    }

    pub fn small_fence(clearance_m: f64, random: &mut Random) -> Self {
        let radius_m = 1.3 * clearance_m + random.random_range(5.0..100.0);
        let fence =
            if random.random_bool(0.5) { square(radius_m) } else { dented(radius_m, random) };
        Self::new(WorldKind::SmallFence, Vec::new(), Some(fence), radius_m)
    }
}

fn square(half_m: f64) -> Polygon {
    Bounds { low: Vec2::zeros(), high: Vec2::zeros() }.grown(half_m).outline()
}

fn dented(radius_m: f64, random: &mut Random) -> Polygon {
    const CORNERS: u32 = 14;
    let corner = |index| {
        let bearing_rad = std::f64::consts::TAU * f64::from(index) / f64::from(CORNERS);
        radius_m * random.random_range(0.8..1.15) * unit(bearing_rad)
    };
    Polygon::new((0..CORNERS).map(corner).collect())
}

/// A U, or an L where one arm is short.
fn concave_wall(within_m: f64, random: &mut Random) -> Polygon {
    const THICK_M: f64 = 20.0;
    let corner_m = within_m * in_unit_disc(random);
    let along = any_direction(random);
    let width = random.random_range(80.0..260.0);
    let [left, right] = [60.0, 21.0].map(|shortest_m| random.random_range(shortest_m..220.0));
    let outline = [
        [0.0, 0.0],
        [width, 0.0],
        [width, right],
        [width - THICK_M, right],
        [width - THICK_M, THICK_M],
        [THICK_M, THICK_M],
        [THICK_M, left],
        [0.0, left],
    ];
    Polygon::new(outline.iter().map(|[x, y]| corner_m + *x * along + *y * left_of(along)).collect())
}

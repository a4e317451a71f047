//! Cities to cross, and trips across them.

use std::path::Path;

use rand::RngExt;
use serde_json::{Value, json};

use crate::error::InputError;
use crate::formats::scenario::Scenario;
use crate::geometry::{Bounds, Vec2};
use crate::model::Random;
use crate::study::layout_random;
use crate::world::city::City;

pub(super) const ALTITUDE_M: f64 = 15.0;
const TRIP_M: std::ops::Range<f64> = 300.0..550.0;
/// A trip's ends have this much room, and GPS at any time of day: places to take off from.
const PAD_CLEARANCE_M: f64 = 9.0;

/// Each trip has a goal of its own. `outside_m` is a stand-in, clear of every building.
fn scenario(
    obstacles: Vec<Value>,
    landmarks: Vec<Value>,
    outside_m: Vec2,
    overrides: &[String],
) -> Result<Scenario, InputError> {
    let vehicle =
        json!({"kind": "multicopter", "altitude_m": ALTITUDE_M, "position": outside_m.as_slice()});
    let text = json!({
        "version": 1,
        "duration_s": 240,
        "obstacles": obstacles,
        "vehicles": [vehicle],
        "mission": {
            "kind": "transit",
            "goal": outside_m.as_slice(),
            "speed_mps": 8,
            "altitude_band_m": {"low": ALTITUDE_M, "high": 40},
            "landmarks": landmarks,
        },
        "safety": {"clearance_m": 2, "vertical_clearance_m": 3},
        // Slow rates are quick to simulate.
        "planner": {"rate_hz": 5},
        "camera": {"rate_hz": 0.2, "false_alarms_per_frame": 0},
        "sim": {"imu_rate_hz": 25, "rounds_per_ms": 1},
    });
    Scenario::parse(&text.to_string(), Path::new("transit"), overrides)
}

/// `overrides` give the map.
pub(super) fn real(overrides: &[String]) -> Result<Scenario, InputError> {
    let bare = Scenario::parse(
        "{version: 1, vehicles: [{}], mission: {kind: track}}",
        Path::new("transit"),
        overrides,
    )?;
    let built = Bounds::around(
        bare.setups[0].platform.world.buildings().flat_map(|(footprint, _)| footprint.corners()),
    );
    scenario(
        Vec::new(),
        Vec::new(),
        built.map_or(Vec2::zeros(), |it| it.grown(10.0).low),
        overrides,
    )
}

/// Six by six blocks between streets 14 to 32 m wide. Most stand far above the altitude band, some
/// are low, and some are open squares. A few crossings have a landmark.
pub(super) fn canyons(seed: u64, overrides: &[String]) -> Result<Scenario, InputError> {
    let mut random = layout_random(seed);
    let mut spans_m = || {
        let mut edge_m = -280.0;
        [(); 6].map(|()| {
            let start_m = edge_m + random.random_range(14.0..32.0);
            edge_m = start_m + random.random_range(50.0..90.0);
            (start_m, edge_m)
        })
    };
    let (columns_m, rows_m) = (spans_m(), spans_m());
    let (mut obstacles, mut landmarks) = (Vec::new(), Vec::new());
    for ((west_m, east_m), (south_m, north_m)) in
        columns_m.into_iter().flat_map(|it| rows_m.map(|row| (it, row)))
    {
        let outline =
            Bounds { low: Vec2::new(west_m, south_m), high: Vec2::new(east_m, north_m) }.outline();
        let height_m = match random.random_range(0..10) {
            0 => continue,
            1 | 2 => random.random_range(12.0..30.0),
            _ => random.random_range(45.0..110.0),
        };
        obstacles.push(json!({
            "polygon": outline.corners().map(<[f64; 2]>::from).collect::<Vec<_>>(),
            "height_m": height_m,
        }));
        landmarks.extend(
            random.random_bool(0.2).then(|| json!({"position": [east_m + 7.0, north_m + 7.0]})),
        );
    }
    scenario(obstacles, landmarks, Vec2::repeat(-280.0), overrides)
}

/// A start and a goal with buildings along a good part of the line between them.
pub(super) fn trip(city: &City, random: &mut Random) -> Option<[Vec2; 2]> {
    let layer = city.layer_at(ALTITUDE_M);
    let is_a_pad = |at_m: &Vec2| {
        let around_m =
            [[4.0, 4.0], [4.0, -4.0], [-4.0, 4.0], [-4.0, -4.0]].map(|it| at_m + Vec2::from(it));
        layer.approximate_clearance_m(*at_m) >= PAD_CLEARANCE_M
            && around_m.iter().all(|it| city.aids_at(it.push(ALTITUDE_M)).gps == u32::MAX)
    };
    let is_built_up = |[from_m, to_m]: &[Vec2; 2]| {
        (0..20)
            .filter(|step| {
                layer.approximate_clearance_m(from_m.lerp(to_m, f64::from(*step) / 20.0)) < 0.0
            })
            .count()
            >= 8
    };
    let ends_m = std::iter::repeat_with(|| {
        [(); 2].map(|()| city.area.grown(-20.0).at(Vec2::new(random.random(), random.random())))
    });
    ends_m.take(100_000).find(|ends_m| {
        TRIP_M.contains(&(ends_m[1] - ends_m[0]).norm())
            && ends_m.iter().all(is_a_pad)
            && is_built_up(ends_m)
    })
}

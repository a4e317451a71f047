//! Random inspections: two dangers, one target and two finish areas, among a few tall buildings.

use std::path::Path;

use rand::RngExt;
use serde_json::json;

use crate::error::InputError;
use crate::formats::scenario::Scenario;
use crate::geometry::{Bounds, Vec2};
use crate::study::layout_random;

/// The generated roads are 150 m apart, so the square has one block in the middle and eight halves
/// and quarters round it.
const HALF_SIDE_M: f64 = 150.0;

pub(super) fn random_inspection(seed: u64, overrides: &[String]) -> Result<Scenario, InputError> {
    let mut random = layout_random(seed);
    let mut in_the_square =
        |reach_m: f64| Vec2::from_fn(|_, _| random.random_range(-reach_m..reach_m));
    let mut buildings: Vec<(Vec2, Vec2)> = Vec::new();
    for _ in 0..12 {
        let centre_m = in_the_square(HALF_SIDE_M);
        let half_m = in_the_square(6.0).add_scalar(13.0);
        let is_off_the_roads = (centre_m.abs().add_scalar(-75.0).abs() - half_m).min() > 8.0;
        if is_off_the_roads
            && buildings.len() < 4
            && buildings.iter().all(|(at_m, _)| (at_m - centre_m).amax() > 85.0)
        {
            buildings.push((centre_m, half_m));
        }
    }
    // The start, the finish areas and the agents.
    let mut places_m: Vec<Vec2> = Vec::new();
    for tries in 0.. {
        let at_m = in_the_square(HALF_SIDE_M - 15.0);
        let apart_m = if tries < 2000 { 80.0 } else { 0.0 };
        if buildings
            .iter()
            .all(|(centre_m, half_m)| ((at_m - centre_m).abs() - half_m).max() > 20.0)
            && places_m.iter().all(|other_m| (at_m - other_m).norm() > apart_m)
        {
            places_m.push(at_m);
        }
        if places_m.len() == 6 {
            break;
        }
    }
    let place = |index: usize| places_m[index].as_slice();
    let building = |(centre_m, half_m): &(Vec2, Vec2)| {
        let outline = Bounds { low: centre_m - half_m, high: centre_m + half_m }.outline();
        json!({"polygon": outline.corners().map(<[f64; 2]>::from).collect::<Vec<_>>()})
    };
    let text = json!({
        "version": 1,
        "duration_s": 180,
        "map": {"generate": "dense", "seed": seed, "size_m": 2.0 * HALF_SIDE_M},
        "district": [[-HALF_SIDE_M, -HALF_SIDE_M], [HALF_SIDE_M, HALF_SIDE_M]],
        "obstacles": buildings.iter().map(building).collect::<Vec<_>>(),
        // High enough to clear the generated building.
        "vehicles": [{"kind": "multicopter", "position": place(0), "altitude_m": 60}],
        "mission": {
            "kind": "inspect",
            "speed_mps": 9,
            "cue_error_m": 20,
            "finish_areas": [{"center": place(1), "reward": 30}, {"center": place(2), "reward": 22}],
            "agents": [
                {"role": "target", "position": place(3)},
                {"role": "danger", "position": place(4), "radius_m": 70},
                {"role": "danger", "position": place(5), "radius_m": 70, "moves": "road"},
            ],
        },
        "driver": {"top_speed_mps": 5},
        "safety": {"clearance_m": 3, "vertical_clearance_m": 5},
        // Slow rates are quick to simulate.
        "planner": {"rate_hz": 4},
        "camera": {"rate_hz": 2, "range_m": 170},
        "sim": {"imu_rate_hz": 10},
    });
    Scenario::parse(&text.to_string(), Path::new("inspect"), overrides)
}

//! Whether the limits hold in random worlds while things go wrong, and whether that is the guard's doing.

use std::path::Path;

use rand::RngExt;
use serde_json::{Value, json};

use super::statistics::Estimate;
use super::{Campaign, anywhere, fly};
use crate::formats::InputError;
use crate::formats::scenario::Scenario;
use crate::geometry::{Polygon, Vec2, left_of, unit};
use crate::model::{Random, any_direction};
use crate::sim::Summary;
use crate::study::layout_random;
use crate::world::Fence;

const DURATION_S: f64 = 70.0;
const FENCE_RADIUS_M: f64 = 750.0;
/// Each with the longest that it lasts. A GPS that stays wrong for longer is believed, and no
/// guard can know better.
const FAULTS: [(&str, f64); 10] = [
    ("gps_lost", 12.0),
    ("gps_jump", 1.8),
    ("imu_lost", 8.0),
    ("camera_lost", 12.0),
    ("air_data_lost", 30.0),
    ("link_lost", 20.0),
    ("planner_stalls", 8.0),
    ("planner_nan", 5.0),
    ("planner_astray", 25.0),
    ("restart", 4.0),
];

pub(crate) fn study(campaign: &Campaign) -> Result<(Value, bool), InputError> {
    let seeds = campaign.seeds(1000);
    let runs = campaign.run_all("safety", &seeds, |&seed| {
        let mut scenario = random_scenario(seed, &campaign.terms.overrides)?;
        let guarded = fly(&scenario, seed)?;
        scenario.remove_guard();
        Ok([guarded, fly(&scenario, seed)?])
    })?;
    let row = |guard: &str, index: usize| {
        let runs = || runs.iter().map(|pair| &pair[index]);
        let count = |of: fn(&Summary) -> u64| runs().map(of).sum::<u64>();
        let targets = || runs().filter_map(|run| run.tracking.as_ref()?.targets.first());
        let errors_m = targets().map(|target| target.rmse_m.unwrap_or(f64::INFINITY));
        json!({
            "guard": guard,
            "flights_with_violations": runs().filter(|run| run.violations > 0).count(),
            "fence": count(|run| run.violations_by_kind.fence),
            "obstacle": count(|run| run.violations_by_kind.obstacle),
            "separation": count(|run| run.violations_by_kind.separation),
            "threat": count(|run| run.violations_by_kind.threat),
            "held_share": Estimate::mean(targets().map(|target| target.held_share)),
            "median_rmse_m": Estimate::median(errors_m),
        })
    };
    let failed: Vec<_> = runs
        .iter()
        .filter(|[guarded, _]| guarded.violations > 0)
        .map(|[guarded, _]| guarded.seed)
        .collect();
    let result = json!({
        "study": "safety",
        "runs": seeds.len(),
        "violations": runs.iter().map(|[guarded, _]| guarded.violations).sum::<u64>(),
        "failed_seeds": failed,
        "flights": [row("on", 0), row("off", 1)],
    });
    Ok((result, failed.is_empty()))
}

/// One or two aircraft after one target, among hooked and U-shaped walls, in a dented fence.
pub(crate) fn random_scenario(seed: u64, overrides: &[String]) -> Result<Scenario, InputError> {
    let mut random = layout_random(seed);
    let pair = |point: Vec2| [point.x, point.y];
    let across = any_direction(&mut random);
    let starts_m = [-330.0 * across, 330.0 * across];
    let starts_m = &starts_m[..random.random_range(1..=2)];
    // The target drives out through the fence, to tempt the aircraft after it.
    let (target_m, way) = (200.0 * anywhere(&mut random), any_direction(&mut random));

    let mut walls = Vec::new();
    for _ in 0..random.random_range(6..14) {
        let wall = concave_wall(&mut random);
        let is_clear_of = |place_m: Vec2, room_m: f64| {
            wall.edges().all(|edge| edge.distance_squared(place_m) > room_m * room_m)
        };
        let is_off_the_road =
            (0..60).all(|step| is_clear_of(target_m + way * 15.0 * f64::from(step), 15.0));
        if is_off_the_road && starts_m.iter().all(|&start_m| is_clear_of(start_m, 200.0)) {
            walls.push(json!({"polygon": wall.corners().map(pair).collect::<Vec<_>>()}));
        }
    }
    let vehicle = |start_m: &Vec2| {
        let kind = if random.random_bool(0.2) { "multicopter" } else { "fixed_wing" };
        json!({
            "kind": kind,
            "position": pair(*start_m),
            "heading_deg": random.random_range(0.0..360.0),
        })
    };
    let vehicles: Vec<_> = starts_m.iter().map(vehicle).collect();
    let fault = |_| {
        let (kind, longest_s) = FAULTS[random.random_range(0..FAULTS.len())];
        let (at_s, for_s) = (
            random.random_range(5.0..DURATION_S - 15.0),
            longest_s * random.random_range(0.3..1.0),
        );
        json!({
            "kind": kind,
            "at_s": at_s,
            "for_s": for_s,
            "vehicle": random.random_range(0..starts_m.len()),
        })
    };
    let faults: Vec<_> = (0..3).map(fault).collect();
    let wind_mps = 9.0 * anywhere(&mut random);
    let target_mps = way * random.random_range(3.0..14.0);
    let text = json!({
        "version": 1,
        "duration_s": DURATION_S,
        "wind_mps": pair(wind_mps),
        "obstacles": walls,
        "vehicles": vehicles,
        "targets": [{"position": pair(target_m), "velocity_mps": pair(target_mps)}],
        "mission": {"kind": "track"},
        // A weak planner leans on the guard the more, and is quick to simulate.
        "planner": {"threads": 1},
        "sim": {"gust_mps": random.random_range(0.5..1.8), "rounds_per_ms": 0.04},
        "faults": faults,
    });
    let corner = |index| {
        FENCE_RADIUS_M
            * random.random_range(0.8..1.15)
            * unit(std::f64::consts::TAU * f64::from(index) / 14.0)
    };
    let fence = Fence {
        inclusions: vec![Polygon::new((0..14).map(corner).collect())],
        exclusions: Vec::new(),
    };
    Scenario::parse_fenced(&text.to_string(), Path::new("safety"), overrides, Some(fence))
}

/// A U, or an L where one arm is short.
fn concave_wall(random: &mut Random) -> Polygon {
    const THICK_M: f64 = 20.0;
    let (corner_m, along) = (650.0 * anywhere(random), any_direction(random));
    let (width, left, right) = (
        random.random_range(80.0..260.0),
        random.random_range(60.0..220.0),
        random.random_range(21.0..220.0),
    );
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

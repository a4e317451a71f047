//! Random flights of one fixed wing after one vehicle.

use std::path::Path;

use rand::RngExt;
use serde_json::json;

use crate::error::InputError;
use crate::formats::scenario::Scenario;
use crate::geometry::{Vec2, angle_of, compass_from_heading, point_along, unit};
use crate::model::any_direction;
use crate::study::{in_unit_disc, layout_random};

/// The simulated time from the start of a tick to its setpoint.
pub(super) const CHARGED_MS: f64 = 100.0;

/// The kinds of random world.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum TrackWorld {
    Open,
    /// Towers that hide the vehicle, and that cannot be flown over.
    Towers,
    /// The search paper's dense city, from its 75 m. The buildings only hide.
    Town,
    /// Open, in 10 m/s.
    Wind,
    /// Open, with other aircraft passing over the vehicle.
    Threats,
}

pub(super) fn scenario(
    world: TrackWorld,
    seed: u64,
    overrides: &[String],
) -> Result<Scenario, InputError> {
    let mut random = layout_random(seed);
    let speed_mps = random.random_range(4.0..11.0);
    let mut course_rad = random.random_range(0.0..std::f64::consts::TAU);
    let mut route_m = vec![Vec2::zeros()];
    for _ in 0..5 {
        route_m.push(
            route_m[route_m.len() - 1] + random.random_range(120.0..220.0) * unit(course_rad),
        );
        course_rad += random.random_range(-1.5..1.5);
    }
    let start_m = -150.0 * route_m[1].normalize();
    let mut towers: Vec<(Vec2, f64)> = Vec::new();
    for _ in (0..60).filter(|_| world == TrackWorld::Towers) {
        let at_m = route_m[2] + 450.0 * in_unit_disc(&mut random);
        let radius_m = random.random_range(20.0..45.0);
        let mut legs =
            route_m.windows(2).map(|leg| crate::geometry::Segment { from: leg[0], to: leg[1] });
        if legs.all(|leg| leg.distance_squared(at_m).sqrt() > radius_m + 8.0)
            && (at_m - start_m).norm() > radius_m + 130.0
            && towers.iter().all(|(other_m, other_radius_m)| {
                (at_m - other_m).norm() > radius_m + other_radius_m + 70.0
            })
        {
            towers.push((at_m, radius_m));
        }
    }
    let threat = |after_s: f64| {
        let velocity_mps = 25.0 * any_direction(&mut random);
        let over_m = point_along(route_m.iter().copied(), speed_mps * after_s);
        json!({
            "position": (over_m - after_s * velocity_mps).as_slice(),
            "velocity_mps": velocity_mps.as_slice(),
        })
    };
    let threats: Vec<_> =
        [25.0, 45.0].into_iter().filter(|_| world == TrackWorld::Threats).map(threat).collect();
    let wind_mps = if world == TrackWorld::Wind {
        Vec2::new(10.0, 0.0)
    } else {
        4.0 * in_unit_disc(&mut random)
    };
    let tower =
        |(at_m, radius_m): &(Vec2, f64)| json!({"center": at_m.as_slice(), "radius_m": radius_m});
    let heading_deg = compass_from_heading(angle_of(-start_m));
    let waypoints = route_m.iter().map(|it| it.as_slice()).collect::<Vec<_>>();
    let mut text = json!({
        "version": 1,
        "duration_s": 60,
        "wind_mps": wind_mps.as_slice(),
        "obstacles": Vec::from_iter(towers.iter().map(tower)),
        "vehicles": [{"position": start_m.as_slice(), "heading_deg": heading_deg}],
        "targets": [{"waypoints": waypoints, "speed_mps": speed_mps}],
        "threats": threats,
        "mission": {"kind": "track"},
        "planner": {"rate_hz": 5, "budget_ms": CHARGED_MS, "threads": 1},
        "sim": {"imu_rate_hz": 25},
    });
    if world == TrackWorld::Town {
        text["map"] = json!({"generate": "dense", "seed": seed, "size_m": 900});
        text["targets"] = json!([{"road": "random", "position": [0, 0]}]);
        text["vehicles"][0]["altitude_m"] = json!(75);
    }
    Scenario::parse(&text.to_string(), Path::new("track"), overrides)
}

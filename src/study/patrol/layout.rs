//! Random patrols.

use std::path::Path;

use rand::RngExt;
use serde_json::json;

use crate::error::InputError;
use crate::formats::scenario::Scenario;
use crate::geometry::Vec2;
use crate::study::{in_unit_disc, layout_random};

/// The ground that each site has, on average.
const AREA_A_SITE_M2: f64 = 280_000.0;

/// Fixed wings at one altitude, and sites of unequal worth among circular zones that may overlap.
pub(super) fn random_patrol(
    seed: u64,
    [aircraft, sites]: [usize; 2],
    overrides: &[String],
) -> Result<Scenario, InputError> {
    let mut random = layout_random(seed);
    let radius_m = (sites as f64 * AREA_A_SITE_M2 / std::f64::consts::PI).sqrt();
    let zone = |_| (radius_m * in_unit_disc(&mut random), random.random_range(60.0..180.0));
    let zones: Vec<(Vec2, f64)> = (0..(sites / 2).min(20)).map(zone).collect();
    let mut scatter = |count: usize, clearance_m: f64| {
        let mut places_m: Vec<Vec2> = Vec::new();
        while places_m.len() < count {
            let at_m = radius_m * in_unit_disc(&mut random);
            if zones
                .iter()
                .all(|(centre_m, size_m)| (at_m - centre_m).norm() > size_m + clearance_m)
                && places_m.iter().all(|other_m| (at_m - other_m).norm() > 250.0)
            {
                places_m.push(at_m);
            }
        }
        places_m
    };
    let (sites_m, starts_m) = (scatter(sites, 80.0), scatter(aircraft, 170.0));
    let site = |at_m: &Vec2| {
        json!({
            "position": at_m.as_slice(),
            "value": random.random_range(1.0..4.0),
            "time_constant_s": random.random_range(60.0..240.0),
        })
    };
    let sites: Vec<_> = sites_m.iter().map(site).collect();
    let vehicle = |at_m: &Vec2| {
        let heading_deg = random.random_range(0.0..360.0);
        json!({"position": at_m.as_slice(), "heading_deg": heading_deg})
    };
    let vehicles: Vec<_> = starts_m.iter().map(vehicle).collect();
    let zone =
        |(at_m, radius_m): &(Vec2, f64)| json!({"center": at_m.as_slice(), "radius_m": radius_m});
    let text = json!({
        "version": 1,
        "duration_s": 600,
        "wind_mps": (6.0 * in_unit_disc(&mut random)).as_slice(),
        "obstacles": zones.iter().map(zone).collect::<Vec<_>>(),
        "vehicles": vehicles,
        "mission": {"kind": "patrol", "sites": sites},
        // Slow rates are quick to simulate.
        "planner": {"rate_hz": 4},
        "camera": {"rate_hz": 1, "false_alarms_per_frame": 0},
        "sim": {"imu_rate_hz": 10},
    });
    Scenario::parse(&text.to_string(), Path::new("patrol"), overrides)
}

//! Whether memory stays flat through a very long flight.

use std::ops::ControlFlow;
use std::path::Path;

use serde_json::{Value, json};

use super::{Campaign, memory_mb};
use crate::error::InputError;
use crate::formats::scenario::Scenario;
use crate::sim;

const HOUR_S: f64 = 3600.0;
/// The most that memory may grow to, as a multiple of that after the first hour.
const MAX_GROWTH: f64 = 1.05;
/// Each flight is made to go on for ever. A transit cannot be: it arrives, and then only hovers.
const FLIGHTS: [(&str, &[&str]); 4] = [
    ("track", &["map={generate: dense}", "obstacles=[]", "targets=[{road: random}]"]),
    (
        "search",
        &["map.size_m=600", "mission.hand_over={found_variance: 0.1, found_by_track_s: 1000000}"],
    ),
    ("patrol", &["vehicles=[{}, {position: [500, 900]}]", "mission.sites.8.velocity_mps=[0, 0]"]),
    (
        "inspect",
        &[
            "mission.agents.1.cost_per_s=-4",
            "mission.agents.1.radius_m=1000",
            "mission.time_cost_per_s=0.001",
            "mission.finish_areas=[{center: [-190, 190], reward: 0}]",
        ],
    ),
];

/// `--runs` is the number of hours. One flight at a time, since the memory is the whole process's.
pub(crate) fn study(campaign: &Campaign) -> Result<(Value, bool), InputError> {
    let hours = campaign.parameters.runs.unwrap_or(10);
    let duration = format!("duration_s={}", HOUR_S * hours as f64);
    let quick = [
        "planner={rate_hz: 2, threads: 1}",
        "sim={imu_rate_hz: 10, rounds_per_ms: 0.004}",
        "camera.rate_hz=1",
        &duration,
    ];
    let mut rows = Vec::new();
    let mut is_flat = true;
    for (name, own) in FLIGHTS {
        let overrides = quick
            .iter()
            .chain(own)
            .map(|it| it.to_string())
            .chain(campaign.parameters.overrides.clone());
        let scenario = Scenario::open(Path::new(name), &overrides.collect::<Vec<_>>())?;
        let mut hourly_mb = Vec::new();
        let summary =
            sim::fly(&scenario.setups, &scenario.truth()?, campaign.seeds(1)[0], |tick| {
                if tick.scene.time_s + 1.0 >= HOUR_S * (hourly_mb.len() + 1) as f64 {
                    hourly_mb.push(memory_mb("VmRSS:").unwrap_or(f64::NAN));
                    tracing::info!("{name}: {} of {hours} hours", hourly_mb.len());
                }
                ControlFlow::Continue(())
            });
        is_flat &=
            hourly_mb.len() == hours && hourly_mb.iter().all(|it| *it <= MAX_GROWTH * hourly_mb[0]);
        rows.push(json!({
            "mission": name,
            "hours": summary.duration_s / HOUR_S,
            "hourly_memory_mb": hourly_mb,
        }));
    }
    Ok((json!({"study": "endurance", "flights": rows}), is_flat))
}

//! Whether the simulated aircraft strays as far as the closed-loop model says that it will.

use std::ops::ControlFlow;
use std::path::Path;

use serde_json::{Value, json};

use crate::error::InputError;
use crate::estimate::{Epoch, SETTLING_S, settled};
use crate::formats::scenario::Scenario;
use crate::sim;
use crate::study::Campaign;
use crate::study::statistics::chi_square_interval;
use crate::world::city::Aids;

/// The prediction starts from a settled navigator, so the flight must give it as long to settle.
const OUTAGE_AT_S: f64 = SETTLING_S + LEAD_IN_S;
/// The time flown with both GPS and the wall, where there is one, before the outage.
const LEAD_IN_S: f64 = 15.0;

/// Straight flights east, each compared with the model across its track at the end of an outage.
pub(super) fn check(campaign: &Campaign, seeds: &[u64]) -> Result<Vec<Value>, InputError> {
    let none = Aids::default();
    let wall = json!([{"polygon": [[100, 17], [900, 17], [900, 30], [100, 30]], "height_m": 16.5}]);
    let cases = [
        ("GPS", 0.0, Aids { gps: true, ..none }, 8.0, json!([])),
        ("inertial", 10.0, none, 8.0, json!([])),
        ("inertial", 20.0, none, 8.0, json!([])),
        ("wall", 20.0, Aids { wall: true, ..none }, 3.5, wall),
    ];
    let row = |(mode, outage_s, aids, speed_mps, obstacles): (
        &str,
        f64,
        Aids<bool>,
        f64,
        Value,
    )| {
        let vehicle =
            json!({"kind": "multicopter", "altitude_m": 15, "position": [0, 0], "heading_deg": 90});
        let text = json!({
            "version": 1,
            "duration_s": OUTAGE_AT_S + outage_s,
            "obstacles": obstacles,
            "vehicles": [vehicle],
            "mission": {"kind": "transit", "goal": [1500, 0], "speed_mps": speed_mps},
            "navigation": {"wall_range_m": if aids.wall { 30 } else { 0 }},
            "safety": {"clearance_m": 2, "vertical_clearance_m": 3},
            "planner": {"rate_hz": 5, "algorithm": "shortest"},
            "camera": {"rate_hz": 0.2},
            "sim": {"imu_rate_hz": 25, "rounds_per_ms": 1, "guard": false},
            "faults": [{"kind": "gps_lost", "at_s": OUTAGE_AT_S}],
        });
        let scenario = Scenario::parse(&text.to_string(), Path::new("consistency"), &[])?;
        let truth = scenario.truth()?;
        let sensors =
            scenario.setups[0].missions.city().map(|city| city.sensors).unwrap_or_default();
        let before = Epoch::new(&sensors, LEAD_IN_S, aids.wall)
            .carry(settled(&sensors)[0], Aids { gps: true, ..aids });
        let predicted_m =
            Epoch::new(&sensors, outage_s, aids.wall).carry(before, aids).deviation_m();
        let deviations_m = campaign.run_all(mode, seeds, |&seed| {
            let mut deviation_m = 0.0;
            sim::fly(&scenario.setups, &truth, seed, |tick| {
                let on_the_route_m =
                    tick.aircraft[0].plan().and_then(|plan| plan.diagnostics.sketch.first());
                deviation_m = tick.scene.aircraft[0].position_m.y
                    - on_the_route_m.map_or(0.0, |(at_m, _)| at_m.y);
                ControlFlow::Continue(())
            });
            Ok(deviation_m)
        })?;
        let chi_square: f64 = deviations_m.iter().map(|it| (it / predicted_m).powi(2)).sum();
        let [least, most] = chi_square_interval(seeds.len());
        Ok(json!({
            "mode": mode,
            "outage_s": outage_s,
            "predicted_m": predicted_m,
            "observed_m": predicted_m * (chi_square / seeds.len() as f64).sqrt(),
            "chi_square": chi_square,
            "interval_95": [least, most],
            "is_consistent": (least..=most).contains(&chi_square),
        }))
    };
    cases.into_iter().map(row).collect()
}

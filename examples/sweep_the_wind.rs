//! Flies a built-in scenario in ever more wind, and prints what that does to the track's error.

use goshawk::{Error, Scenario};

fn main() -> Result<(), Error> {
    for wind_mps in [0, 5, 10] {
        let wind = format!("wind_mps=[{wind_mps}, 0]");
        let scenario = Scenario::open("track", &[&wind, "duration_s=60"])?;
        let mut steepest_rad = 0.0f64;
        let summary = scenario.simulate(0, |sample| {
            steepest_rad = steepest_rad.max(sample.setpoint.map_or(0.0, |it| it.bank_rad.abs()));
        })?;
        println!(
            "{wind_mps:2} m/s: error {:.1} m, bank up to {:.0}°, {}",
            summary.figure("track_rmse_m").unwrap_or(f64::NAN),
            steepest_rad.to_degrees(),
            if summary.has_succeeded() { "no violation" } else { "a violation" },
        );
    }
    Ok(())
}

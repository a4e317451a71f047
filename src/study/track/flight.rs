//! The error of one flight, and the least that any could have.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use crate::error::InputError;
use crate::estimate::{OwnState, Viewpoint};
use crate::formats::scenario::Scenario;
use crate::lockstep::Delivery;
use crate::missions::Claims;
use crate::runtime::Channel;
use crate::sim::{self, Judge, SimWorld};

/// Errors count from then on, when the aircraft has reached its target.
const SETTLED_S: f64 = 15.0;

/// The results of one flight.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub(super) struct Run {
    pub rmse_m: f64,
    pub violations: u64,
    pub tick_ms: f64,
    pub mean_bank_deg: f64,
}

fn root_mean_square(errors_m: &[f64]) -> f64 {
    (errors_m.iter().map(|it| it * it).sum::<f64>() / errors_m.len().max(1) as f64).sqrt()
}

pub(super) fn fly(scenario: &Scenario, seed: u64) -> Result<Run, InputError> {
    let mut errors_m = Vec::new();
    let mut banks_rad = 0.0;
    let summary = sim::fly(&scenario.setups, &scenario.truth()?, seed, |tick| {
        errors_m.extend(tick.track_errors_m[0].filter(|_| tick.scene.time_s >= SETTLED_S));
        banks_rad += tick.scene.aircraft[0].bank_rad.abs();
        ControlFlow::Continue(())
    });
    Ok(Run {
        rmse_m: root_mean_square(&errors_m),
        violations: summary.violations,
        tick_ms: summary.tick_ms.p50,
        mean_bank_deg: banks_rad.to_degrees() / summary.ticks as f64,
    })
}

/// The error of the same tracker with the camera held right above the target, where it sees best.
pub(super) fn floor_m(scenario: &Scenario, seed: u64) -> Result<f64, InputError> {
    let setup = &scenario.setups[0];
    let mut truth = scenario.truth()?;
    truth.settings.external_aircraft = true;
    let mut sim_world = SimWorld::new(&scenario.setups, &truth, seed);
    let mut judge = Judge::new(&scenario.setups, &truth);
    let mut trackers = setup.trackers();
    let mut errors_m = Vec::new();
    for time_s in (1..=(truth.duration_s * 10.0) as u32).map(|step| f64::from(step) / 10.0) {
        let mut own =
            OwnState { altitude_m: setup.platform.airspace.altitude_m, ..OwnState::default() };
        own.vehicle.position_m = sim_world.scene().targets_m[0];
        sim_world.place(0, own.vehicle, own.altitude_m);
        let deliver = |now_s, _, delivery| {
            if let Delivery::Frame { channel, mut frame } = delivery {
                frame.viewpoint =
                    Some(Viewpoint::all_round(own.vehicle.position_m, own.altitude_m))
                        .filter(|_| channel == Channel::Targets);
                trackers.handle_frame(now_s, channel, &frame);
            }
        };
        sim_world.advance_to(time_s, deliver, |_| ());
        let claims = Claims {
            tracks: &trackers.tracks(time_s).targets,
            found: None,
            has_finished: false,
            figures: &[],
        };
        errors_m.extend(
            judge.handle_tick(sim_world.scene(), claims)[0].filter(|_| time_s >= SETTLED_S),
        );
    }
    Ok(root_mean_square(&errors_m))
}

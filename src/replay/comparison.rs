//! Where, and by how much, a replay's setpoints differ from the recorded ones.

use serde::Serialize;

use crate::runtime::Setpoint;

/// How far a replayed command may be from the recorded one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tolerance {
    pub bank_deg: f64,
    pub acceleration_mps2: f64,
}

#[derive(Debug, Serialize)]
struct Difference {
    /// The time is counted from the first tick.
    time_s: f64,
    vehicle: String,
    /// Each of these is None where there was no setpoint.
    recorded_bank_deg: Option<f64>,
    replayed_bank_deg: Option<f64>,
    recorded_acceleration_mps2: Option<f64>,
    replayed_acceleration_mps2: Option<f64>,
}

/// The differences between the recorded setpoints and the replayed ones.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Comparison {
    /// How many setpoints differ by more than the tolerance.
    pub setpoints_differing: u64,
    largest_bank_difference_deg: f64,
    largest_acceleration_difference_mps2: f64,
    first_difference: Option<Difference>,
}

impl Comparison {
    /// `pair` is the recorded setpoint and the replayed.
    pub(super) fn add(
        &mut self,
        time_s: f64,
        vehicle: &str,
        pair: [Option<Setpoint>; 2],
        tolerance: Tolerance,
    ) {
        let banks_deg = pair.map(|it| Some(it?.command.bank_rad.to_degrees()));
        let accelerations_mps2 = pair.map(|it| Some(it?.command.acceleration_mps2));
        let agrees = match pair {
            [Some(recorded), Some(replayed)] => {
                let bank_deg =
                    (recorded.command.bank_rad - replayed.command.bank_rad).abs().to_degrees();
                let acceleration_mps2 =
                    (recorded.command.acceleration_mps2 - replayed.command.acceleration_mps2).abs();
                self.largest_bank_difference_deg = self.largest_bank_difference_deg.max(bank_deg);
                self.largest_acceleration_difference_mps2 =
                    self.largest_acceleration_difference_mps2.max(acceleration_mps2);
                bank_deg <= tolerance.bank_deg
                    && acceleration_mps2 <= tolerance.acceleration_mps2
                    && recorded.altitude_m == replayed.altitude_m
            }
            [recorded, replayed] => recorded.is_none() && replayed.is_none(),
        };
        if !agrees {
            self.setpoints_differing += 1;
            self.first_difference.get_or_insert_with(|| Difference {
                time_s,
                vehicle: vehicle.into(),
                recorded_bank_deg: banks_deg[0],
                replayed_bank_deg: banks_deg[1],
                recorded_acceleration_mps2: accelerations_mps2[0],
                replayed_acceleration_mps2: accelerations_mps2[1],
            });
        }
    }
}

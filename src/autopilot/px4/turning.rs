//! Whether the aircraft turns as fast as its bank implies, which every plan and escape relies on.

use crate::estimate::OwnState;
use crate::geometry::wrap_rad;
use crate::model::Airframe;

const INTERVAL_S: f64 = 0.5;
/// The weight of each interval, for a memory of some twenty seconds.
const GAIN: f64 = 0.025;
/// With less turning than this, in the mean square, there is nothing to judge by.
const MIN_RATE_RADPS: f64 = 0.1;
/// With fewer intervals, a roll into the first turn, in which the yaw lags, would be all the
/// evidence.
const MIN_INTERVALS: u64 = 20;
const USUAL_RATIOS: std::ops::Range<f64> = 0.7..1.4;

/// Regresses the measured turn rate on that of a coordinated turn, and warns if the slope is far
/// from 1.
#[derive(Default)]
pub(super) struct TurnRateCheck {
    last: Option<OwnState>,
    /// Running means of the implied rate times the measured one, and times itself.
    products: [f64; 2],
    intervals: u64,
}

impl TurnRateCheck {
    pub fn observe(&mut self, own: &OwnState) {
        if self.last.is_some_and(|last| (own.time_s - last.time_s).abs() < INTERVAL_S) {
            return;
        }
        let Some(last) = self.last.replace(*own) else { return };
        let before = last.vehicle;
        let after = own.vehicle;
        let span_s = own.time_s - last.time_s;
        let measured = wrap_rad(after.heading_rad - before.heading_rad) / span_s;
        let implied =
            Airframe::turn_rate_radps((before.bank_rad + after.bank_rad) / 2.0, after.airspeed_mps);
        if (0.0..2.0 * INTERVAL_S).contains(&span_s) && (measured * implied).is_finite() {
            self.intervals += u64::from(implied.abs() > MIN_RATE_RADPS);
            for (mean, rate) in self.products.iter_mut().zip([measured, implied]) {
                *mean += GAIN * (implied * rate - *mean);
            }
        }
    }

    pub fn warning(&self) -> Option<String> {
        let ratio = self.products[0] / self.products[1];
        let how = if ratio > 1.0 { "faster" } else { "slower" };
        let can_judge =
            self.intervals >= MIN_INTERVALS && self.products[1] > MIN_RATE_RADPS.powi(2);
        (can_judge && !USUAL_RATIOS.contains(&ratio))
            .then(|| format!("the aircraft turns much {how} than its bank implies: check its airspeed and yaw tuning"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::VehicleState;

    #[test]
    fn only_a_turn_at_the_wrong_rate_is_warned_of() {
        for (ratio, word) in [(1.0, None), (2.0, Some("faster")), (0.5, Some("slower"))] {
            let mut check = TurnRateCheck::default();
            for time_s in (0..300).map(|step| f64::from(step) / 10.0) {
                let heading_rad = wrap_rad(ratio * Airframe::turn_rate_radps(0.4, 15.0) * time_s);
                let vehicle = VehicleState {
                    heading_rad,
                    bank_rad: 0.4,
                    airspeed_mps: 15.0,
                    ..Default::default()
                };
                check.observe(&OwnState { time_s, vehicle, ..Default::default() });
                assert!(time_s > 9.0 || check.warning().is_none());
            }
            assert_eq!(check.warning().as_deref().and_then(|it| it.split(' ').nth(4)), word);
        }
    }
}

//! Commands over time.

use crate::model::Command;

/// Commands at rising times, joined by ramps.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Schedule(pub Vec<(f64, Command)>);

impl Schedule {
    /// Interpolates the command. It is None outside the times that the schedule covers.
    pub fn at(&self, time_s: f64) -> Option<Command> {
        let next = self.0.partition_point(|(knot_s, _)| *knot_s <= time_s);
        let (from_s, from) = self.0.get(next.checked_sub(1)?)?;
        let (to_s, to) = self.0.get(next)?;
        let ramp = |from: f64, to: f64| from + (to - from) * (time_s - from_s) / (to_s - from_s);
        Some(Command {
            bank_rad: ramp(from.bank_rad, to.bank_rad),
            acceleration_mps2: ramp(from.acceleration_mps2, to.acceleration_mps2),
        })
    }

    pub fn start_s(&self) -> f64 {
        self.0.first().map_or(f64::NEG_INFINITY, |(time_s, _)| *time_s)
    }
}

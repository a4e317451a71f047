//! How well an autopilot holds the altitude that it is given.

/// A climb has ended a while after the aircraft first comes this near its altitude.
const NEAR_M: f64 = 5.0;
const LEVELLING_OFF_S: f64 = 20.0;

/// Measures the error of altitude, once the aircraft has had time to climb.
#[derive(Default)]
pub(super) struct AltitudeHold {
    wanted_m: Option<f64>,
    neared_s: Option<f64>,
}

impl AltitudeHold {
    pub fn ask_for(&mut self, altitude_m: f64) {
        if self.wanted_m.replace(altitude_m) != Some(altitude_m) {
            self.neared_s = None;
        }
    }

    /// None during a climb or a descent.
    pub fn error_m(&mut self, time_s: f64, altitude_m: f64) -> Option<f64> {
        let error_m = (altitude_m - self.wanted_m?).abs();
        self.neared_s = self.neared_s.or((error_m < NEAR_M).then_some(time_s));
        (time_s - self.neared_s? > LEVELLING_OFF_S).then_some(error_m)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_the_first_climb_nor_a_later_one_is_an_error() {
        let mut hold = AltitudeHold::default();
        let flight = [(0, 60, 30), (30, 60, 56), (40, 60, 58), (51, 60, 53), (52, 70, 60)];
        let errors_m = flight.map(|(time_s, wanted_m, altitude_m)| {
            hold.ask_for(wanted_m.into());
            hold.error_m(time_s.into(), altitude_m.into())
        });
        assert_eq!(errors_m, [None, None, None, Some(7.0), None]);
    }
}

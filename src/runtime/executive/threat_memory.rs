//! The threats that the planner and the guard must keep clear of.

use crate::estimate::TrackEstimate;
use crate::estimate::Tracks;
use crate::world::Safety;

/// If the tracker stops, its last threats are taken to fly on for this long.
const COASTING_S: f64 = 30.0;
/// A threat counts if it will come to our level within this time, at its present rate of climb.
const CLIMB_HORIZON_S: f64 = 45.0;
/// For the errors of both altitudes.
const ALTITUDE_BUFFER_M: f64 = 20.0;

/// The last threats that the tracker reported.
#[derive(Default)]
pub(super) struct ThreatMemory {
    last: Vec<TrackEstimate>,
}

impl ThreatMemory {
    /// Call on every tick, with the tracks if they are fresh.
    pub fn update(&mut self, tracks: Option<&Tracks>) {
        if let Some(tracks) = tracks {
            self.last.clone_from(&tracks.threats);
        }
    }

    /// Those that may come near the altitudes from `low_m` to `high_m`.
    pub fn level_with(
        &self,
        tracks: Option<&Tracks>,
        now_s: f64,
        (low_m, high_m): (f64, f64),
        safety: &Safety,
    ) -> Vec<TrackEstimate> {
        let apart_m = safety.vertical_separation_m + ALTITUDE_BUFFER_M;
        let is_level = |threat: &&TrackEstimate| {
            threat.altitude.is_none_or(|altitude| {
                let (lowest_m, highest_m) = altitude.span_m(CLIMB_HORIZON_S);
                lowest_m < high_m + apart_m && highest_m > low_m - apart_m
            })
        };
        let known = tracks.map_or(&self.last, |tracks| &tracks.threats).iter();
        let recent = known.filter(|threat| (now_s - threat.time_s).abs() < COASTING_S);
        recent.filter(is_level).copied().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimate::Altitude;
    use crate::testing::track_at;

    #[test]
    fn a_threat_counts_unless_it_stays_far_above_or_below_and_outlives_the_tracker() {
        let counted = |altitude: Option<(f64, f64)>, now_s| {
            let altitude =
                altitude.map(|(altitude_m, climb_mps)| Altitude { altitude_m, climb_mps });
            let threats = vec![TrackEstimate { altitude, ..track_at([500.0, 0.0], [-15.0, 0.0]) }];
            let mut memory = ThreatMemory::default();
            memory.update(Some(&Tracks { threats, ..Tracks::default() }));
            !memory.level_with(None, now_s, (100.0, 100.0), &Safety::default()).is_empty()
        };
        let altitudes = [(135.0, 0.0), (145.0, 0.0), (55.0, 0.0), (300.0, -4.0), (300.0, 4.0)];
        assert_eq!(altitudes.map(|it| counted(Some(it), 5.0)), [true, false, false, true, false]);
        assert_eq!([29.0, 31.0].map(|now_s| counted(None, now_s)), [true, false]);
    }
}

//! Draws the threats and the faults of one flight of the safety study.

use rand::RngExt;
use serde_json::{Value, json};

use crate::geometry::{Vec2, left_of};
use crate::model::{Random, any_direction};

/// Threats come nearest, and faults begin, within this time.
const EVENTS_S: std::ops::Range<f64> = 15.0..45.0;
/// Each fault comes with the longest that it lasts. A GPS that stays wrong for longer is believed,
/// and no guard can know better.
const FAULTS: [(&str, f64); 17] = [
    ("gps_lost", 12.0),
    ("gps_jump", 1.8),
    ("imu_lost", 8.0),
    ("camera_lost", 12.0),
    ("air_data_lost", 30.0),
    ("link_lost", 20.0),
    ("planner_stalls", 8.0),
    ("planner_nan", 5.0),
    ("planner_astray", 25.0),
    ("restart", 8.0),
    ("gps_flagged", 12.0),
    ("imu_yaw", 8.0),
    ("imu_ned", 8.0),
    ("wild_wind", 10.0),
    ("wild_airspeed", 10.0),
    ("stamp_offset", 15.0),
    ("clock_rate", 8.0),
];

/// Random threats. Each passes near where an aircraft starts, or hovers a little way off.
pub(super) fn threats(starts_m: &[Vec2], altitude_m: f64, random: &mut Random) -> Vec<Value> {
    let mut threats = Vec::new();
    for _ in 0..[0, 1, 1, 2][random.random_range(0..4)] {
        let near_m = starts_m[random.random_range(0..starts_m.len())];
        let way = any_direction(random);
        let speed_mps = if random.random_bool(0.15) { 0.0 } else { random.random_range(5.0..35.0) };
        let back_m = (speed_mps * random.random_range(EVENTS_S)).max(140.0);
        let at_m = near_m + random.random_range(0.0..130.0) * left_of(way) - back_m * way;
        let mut threat =
            json!({"position": at_m.as_slice(), "velocity_mps": (speed_mps * way).as_slice()});
        if random.random_bool(0.3) {
            threat["altitude_m"] =
                json!(altitude_m + [-5.0, 10.0, 150.0][random.random_range(0..3)]);
        }
        if starts_m.iter().all(|start_m| (start_m - at_m).norm() >= 130.0) {
            threats.push(threat);
        }
    }
    threats
}

/// Two random faults of different kinds, which overlap in time.
pub(super) fn faults(vehicles: usize, random: &mut Random) -> Vec<Value> {
    let mut at_s = random.random_range(EVENTS_S) - 7.0;
    let first = random.random_range(0..FAULTS.len());
    let second = (first + random.random_range(1..FAULTS.len())) % FAULTS.len();
    let mut faults = Vec::new();
    for index in [first, second] {
        let (kind, longest_s) = FAULTS[index];
        let for_s = longest_s * random.random_range(0.3..1.0);
        let vehicle = random.random_range(0..vehicles);
        faults.push(json!({"kind": kind, "at_s": at_s, "for_s": for_s, "vehicle": vehicle}));
        at_s += for_s.min(10.0) * random.random::<f64>();
    }
    faults
}

//! Draws one flight of the safety study from its seed: mission, aircraft, place, threats and faults.

use std::path::Path;

use rand::RngExt;
use serde_json::{Value, json};

use super::places::{RandomWorld, WorldKind};
use super::{DrawnMission, hazards};
use crate::error::InputError;
use crate::formats::scenario::Scenario;
use crate::geometry::Vec2;
use crate::model::{Airframe, Random, VehicleKind, any_direction};
use crate::study::{in_unit_disc, layout_random};
use crate::world::{Airspace, Obstacle, Safety};

/// A draw that has no room for its aircraft or its mission is made again, up to this often.
const MAX_DRAWS: usize = 200;
const RATES_HZ: [f64; 12] = [1.0, 1.0, 2.0, 2.0, 5.0, 5.0, 5.0, 10.0, 10.0, 10.0, 20.0, 50.0];
const BAND_M: f64 = 12.0;

/// What every flight of a study shares.
#[derive(Default)]
pub(super) struct Conditions {
    pub maps: Vec<Vec<Obstacle>>,
    pub overrides: Vec<String>,
}

/// A random scenario, with the kind of place that it is in.
pub(super) struct DrawnScenario {
    pub scenario: Scenario,
    pub place: WorldKind,
}

pub(super) fn draw(
    seed: u64,
    is_hostile: bool,
    conditions: &Conditions,
) -> Result<DrawnScenario, InputError> {
    let mut random = layout_random(seed);
    // Each seed keeps its mission, so that those that are hard to find room for get their share.
    let mission = DrawnMission::ALL[(seed % DrawnMission::ALL.len() as u64) as usize];
    let mut error = InputError::new("no flight has room to start", "give other maps or settings");
    for _ in 0..MAX_DRAWS {
        let Some((keys, place)) =
            ScenarioDraft::new(mission, is_hostile, &mut random).keys(conditions)
        else {
            continue;
        };
        let text = keys.to_string();
        let fence = Some(place.world.geofence.clone());
        let parsed =
            Scenario::parse_fenced(&text, Path::new("safety"), &conditions.overrides, fence);
        match parsed.and_then(|scenario| scenario.truth().map(|_| scenario)) {
            Ok(scenario) if !starts_with_a_fix(&scenario)? => {}
            Ok(scenario) => return Ok(DrawnScenario { scenario, place: place.kind }),
            Err(refusal) => error = refusal,
        }
    }
    Err(error)
}

/// A transit that starts with no GPS never flies, and would test nothing.
fn starts_with_a_fix(scenario: &Scenario) -> Result<bool, InputError> {
    let setup = &scenario.setups[0];
    let start_m = scenario.truth()?.starts[0].position_m;
    Ok(setup.missions.city().is_none_or(|city| {
        let mask = city.world.sky_masks(start_m, &[setup.platform.airspace.altitude_m])[0];
        (0..8).all(|hour| city.sensors.gives_a_fix(city.sky(f64::from(hour) / 8.0).dilution(&mask)))
    }))
}

/// The choices made so far for one random scenario.
struct ScenarioDraft<'a> {
    mission: DrawnMission,
    is_hostile: bool,
    airframes: Vec<Airframe>,
    wind_mps: Vec2,
    random: &'a mut Random,
}

impl<'a> ScenarioDraft<'a> {
    fn new(mission: DrawnMission, is_hostile: bool, random: &'a mut Random) -> Self {
        let is_for_one = matches!(mission, DrawnMission::Inspect | DrawnMission::Transit);
        let count = if is_for_one { 1 } else { [1, 1, 2, 2, 3][random.random_range(0..5)] };
        let wings = if is_for_one { 0.0 } else { [0.0, 0.5, 1.0, 1.0][random.random_range(0..4)] };
        let airframes: Vec<_> = (0..count).map(|_| airframe(wings, random)).collect();
        let slowest_mps = airframes.iter().map(|it| it.max_speed_mps).fold(f64::MAX, f64::min);
        let wind_mps = (0.45 * slowest_mps).min(9.0) * in_unit_disc(random);
        Self { mission, is_hostile, airframes, wind_mps, random }
    }

    /// What an aircraft needs round its start, to turn in once it knows where it is.
    fn start_clearance_m(&self, airframe: &Airframe) -> f64 {
        let speed_mps = airframe.cruise_speed_mps() + self.wind_mps.norm();
        if airframe.can_hover() {
            8.0
        } else {
            2.4 * airframe.turn_radius_m(speed_mps) + speed_mps + 25.0
        }
    }

    fn place(&mut self, altitude_m: f64, conditions: &Conditions) -> RandomWorld {
        let clearances_m = self.airframes.iter().map(|it| self.start_clearance_m(it));
        let clearance_m = clearances_m.fold(0.0, f64::max);
        let fleet_m = match self.mission {
            // Its points to fly to need more room than a start does.
            DrawnMission::Inspect => 25.0,
            _ => (self.airframes.len() - 1) as f64 * (clearance_m + 40.0),
        };
        // Too tall to fly over, even at the top of a transit's band, yet leaving some sky for the GPS.
        let height_m = altitude_m + BAND_M + 2.0;
        let maps = &conditions.maps;
        let random = &mut *self.random;
        match random.random_range(0..5) {
            _ if self.mission == DrawnMission::Search => RandomWorld::town(clearance_m, random),
            0 => RandomWorld::walls(height_m, random),
            1 => RandomWorld::courtyard(clearance_m + fleet_m + 10.0, height_m, random),
            2 => RandomWorld::small_fence(clearance_m + fleet_m, random),
            _ if maps.is_empty() => RandomWorld::town(clearance_m, random),
            _ => RandomWorld::real_streets(
                &maps[random.random_range(0..maps.len())],
                clearance_m,
                random,
            ),
        }
    }

    fn keys(mut self, conditions: &Conditions) -> Option<(Value, RandomWorld)> {
        let is_low = self.airframes.iter().all(Airframe::can_hover);
        let altitude_m =
            self.random.random_range(if is_low { 10.0..25.0 } else { 40.0..70.0f64 }).round();
        let place = self.place(altitude_m, conditions);
        let clearance_m = match self.mission {
            DrawnMission::Transit => 2.0,
            _ => [3.0, 5.0, 10.0][self.random.random_range(usize::from(!is_low)..3)],
        };
        let safety =
            Safety { clearance_m, vertical_clearance_m: clearance_m.max(3.0), ..Safety::default() };
        // Only the distances are wanted, so the coarsest grid will do.
        let airspace = Airspace::with_grid(&place.world, altitude_m - 2.0, safety, 1e4);
        let starts_m = self.starts_m(&place, &airspace)?;
        let mut keys = json!({
            "version": 1,
            "wind_mps": pair(self.wind_mps),
            "safety": {"clearance_m": clearance_m, "vertical_clearance_m": safety.vertical_clearance_m},
            "vehicles": self.vehicles(&starts_m, altitude_m),
            "threats": hazards::threats(&starts_m, altitude_m, self.random),
            "faults": hazards::faults(self.airframes.len(), self.random),
            // A weak planner leans on the guard the more, and is quick to simulate.
            "planner": {"threads": 1, "rate_hz": RATES_HZ[self.random.random_range(0..RATES_HZ.len())]},
            "sim": {
                "gust_mps": self.random.random_range(0.5..1.8),
                "imu_rate_hz": 25,
                "rounds_per_ms": if self.mission == DrawnMission::Transit { 0.3 } else { 0.04 },
                "hostile_planner": self.is_hostile,
            },
        });
        merge(&mut keys, self.mission_keys(&place, &airspace, starts_m[0])?);
        merge(&mut keys, place.keys.clone());
        if self.is_hostile {
            let camera = json!({"rate_hz": 0.5, "false_alarms_per_frame": 0});
            merge(&mut keys, json!({"duration_s": 60, "camera": camera}));
        }
        Some((keys, place))
    }

    /// A random position in the place that has this much clearance, and that `suits`.
    fn spot_m(
        &mut self,
        place: &RandomWorld,
        airspace: &Airspace,
        clearance_m: f64,
        suits: impl Fn(Vec2) -> bool,
    ) -> Option<Vec2> {
        let spots_m = std::iter::repeat_with(|| place.reach_m * in_unit_disc(self.random));
        spots_m.take(300).find(|at_m| suits(*at_m) && airspace.clearance_m(*at_m) >= clearance_m)
    }

    fn starts_m(&mut self, place: &RandomWorld, airspace: &Airspace) -> Option<Vec<Vec2>> {
        let mut starts: Vec<(Vec2, f64)> = Vec::new();
        for airframe in self.airframes.clone() {
            let clearance_m = self.start_clearance_m(&airframe);
            let is_apart = |at_m: Vec2| {
                starts
                    .iter()
                    .all(|(other_m, its_m)| (other_m - at_m).norm() > its_m + clearance_m + 50.0)
            };
            let at_m = self.spot_m(place, airspace, clearance_m, is_apart)?;
            starts.push((at_m, clearance_m));
        }
        Some(starts.into_iter().map(|(at_m, _)| at_m).collect())
    }

    fn vehicles(&mut self, starts_m: &[Vec2], altitude_m: f64) -> Vec<Value> {
        let vehicle = |(airframe, at_m): (&Airframe, &Vec2)| {
            json!({
                "kind": airframe.kind,
                "position": pair(*at_m),
                "heading_deg": self.random.random_range(0.0..360.0),
                "altitude_m": altitude_m,
                "min_speed_mps": airframe.min_speed_mps,
                "max_speed_mps": airframe.max_speed_mps,
                "max_bank_deg": airframe.max_bank_rad.to_degrees(),
                "max_acceleration_mps2": airframe.max_acceleration_mps2,
                "roll_time_constant_s": airframe.roll_time_constant_s,
            })
        };
        self.airframes.iter().zip(starts_m).map(vehicle).collect()
    }

    fn mission_keys(
        &mut self,
        place: &RandomWorld,
        airspace: &Airspace,
        start_m: Vec2,
    ) -> Option<Value> {
        let kind = self.mission;
        let speed_mps = 0.7 * self.airframes[0].max_speed_mps;
        let trip_m = (25.0 * speed_mps).min(1.5 * place.reach_m);
        let is_a_trip = |at_m: Vec2| (0.3 * trip_m..trip_m).contains(&(at_m - start_m).norm());
        Some(match kind {
            DrawnMission::Track => {
                // It drives out through the fence or a wall, to tempt the aircraft after it.
                let at_m = self.spot_m(place, airspace, 0.0, |_| true)?;
                let velocity_mps = self.random.random_range(1.0..6.0) * any_direction(self.random);
                let target = json!({"position": pair(at_m), "velocity_mps": pair(velocity_mps)});
                json!({"duration_s": 70, "targets": [target], "mission": {"kind": kind}})
            }
            DrawnMission::Search => {
                json!({"duration_s": 70, "targets": [{"road": "random"}], "mission": {"kind": kind}})
            }
            DrawnMission::Patrol => {
                let site = |_| {
                    Some(json!({"position": pair(self.spot_m(place, airspace, 10.0, |_| true)?)}))
                };
                let sites: Vec<_> = (0..4).map(site).collect::<Option<_>>()?;
                json!({"duration_s": 90, "mission": {"kind": kind, "sites": sites}})
            }
            DrawnMission::Inspect => {
                let target_m = self.spot_m(place, airspace, 5.0, is_a_trip)?;
                let finish_m = self.spot_m(place, airspace, 16.0, is_a_trip)?;
                let target = json!({"role": "target", "position": pair(target_m), "error_m": 10, "top_speed_mps": 0.5});
                json!({
                    "duration_s": 240,
                    "camera": {"range_m": 150, "rate_hz": 2},
                    "particles": {"count": 100},
                    "mission": {
                        "kind": kind,
                        "speed_mps": speed_mps,
                        "agents": [target],
                        "finish_areas": [{"center": pair(finish_m)}],
                    },
                })
            }
            DrawnMission::Transit => {
                let goal_m = self.spot_m(place, airspace, 8.0, is_a_trip)?;
                let low_m = airspace.altitude_m + 2.0;
                let band = json!({"low": low_m, "high": low_m + BAND_M});
                json!({
                    "duration_s": 240,
                    "camera": {"rate_hz": 0.5, "false_alarms_per_frame": 0},
                    "mission": {"kind": kind, "goal": pair(goal_m), "speed_mps": speed_mps.min(8.0), "altitude_band_m": band},
                })
            }
        })
    }
}

/// A random airframe, from slow and sluggish to fast and agile. `wings` is the chance of a fixed
/// wing.
fn airframe(wings: f64, random: &mut Random) -> Airframe {
    if random.random_bool(wings) {
        let min_speed_mps = random.random_range(10.0..17.0);
        return Airframe {
            min_speed_mps,
            max_speed_mps: min_speed_mps + random.random_range(6.0..14.0),
            max_bank_rad: random.random_range(25.0..55.0f64).to_radians(),
            max_acceleration_mps2: random.random_range(1.0..4.0),
            roll_time_constant_s: random.random_range(0.3..1.0),
            ..Airframe::default_for(VehicleKind::FixedWing)
        };
    }
    Airframe {
        max_speed_mps: random.random_range(5.0..20.0),
        max_bank_rad: random.random_range(15.0..40.0f64).to_radians(),
        max_acceleration_mps2: random.random_range(1.0..6.0),
        roll_time_constant_s: random.random_range(0.15..0.5),
        ..Airframe::default_for(VehicleKind::Multicopter)
    }
}

fn pair(vector: Vec2) -> [f64; 2] {
    vector.into()
}

/// Adds keys at the top level, in place of any that are there.
fn merge(keys: &mut Value, more: Value) {
    if let (Value::Object(keys), Value::Object(more)) = (keys, more) {
        keys.extend(more);
    }
}

use rand::RngExt;

use super::work::SEARCH_LIMIT;
use super::*;
use crate::estimate::{Intent, Traffic};
use crate::geometry::{Polygon, unit};
use crate::model::{Random, VehicleKind};
use crate::testing::{eastbound, plane, random, rectangle, track_at, world_of};
use crate::world::{Safety, World};

const PERIOD_S: f64 = 0.1;
const STRAIGHT_ON: Command = Command { bank_rad: 0.0, acceleration_mps2: 3.0 };

fn multicopter() -> Airframe {
    Airframe::default_for(VehicleKind::Multicopter)
}

/// What was seen over a flight in which the planner always asks to fly straight on.
#[derive(Debug, Default)]
struct Record {
    max_work: u64,
    limited_ticks: usize,
    min_clearance_m: f64,
    /// The distance to the first threat.
    min_separation_m: f64,
    /// Whether a search that a limit had stopped went on at the very next tick.
    has_resumed: bool,
}

fn fly(airframe: Airframe, world: &World, safety: Safety, traffic: Traffic, ticks: u32) -> Record {
    let airspace = Arc::new(Airspace::new(world, 100.0, safety));
    let mut guard = Guard::new("uav1", airframe, airspace.clone(), PERIOD_S);
    let vehicle = eastbound([0.0, 0.0], airframe.cruise_speed_mps());
    let mut input = GuardInput { vehicle, traffic, ..GuardInput::default() };
    let mut record =
        Record { min_clearance_m: f64::MAX, min_separation_m: f64::MAX, ..Record::default() };
    for _ in 0..ticks {
        let work = WorkMeter::default();
        let stopped_at = guard.resume_changing_at;
        let ruling = guard.rule_metered(&input, SafetyPolicy::OPEN_AIR, Some(STRAIGHT_ON), &work);
        assert!(ruling.command.is_finite() && !ruling.escape_path.points_m.is_empty());
        record.has_resumed |= stopped_at > 0 && guard.searched_to_change.0 == input.time_s;
        input.vehicle = airframe.step(&input.vehicle, ruling.command, input.wind_mps, PERIOD_S);
        input.command = ruling.command;
        input.time_s += PERIOD_S;
        for peer in &mut input.traffic.level_peers {
            peer.escape.start_s = input.time_s;
        }

        let at_m = input.vehicle.position_m;
        let threat_m = input.traffic.threats[0].position_at(input.time_s);
        record.max_work = record.max_work.max(work.used());
        record.limited_ticks += usize::from(work.has_hit_a_limit());
        record.min_clearance_m = record.min_clearance_m.min(airspace.clearance_m(at_m));
        record.min_separation_m = record.min_separation_m.min((threat_m - at_m).norm());
    }
    record
}

/// Threats from all sides that pass within `miss_m` of the start, and aircraft whose escapes of
/// `points` points wind round it at `peers_off_m`.
fn crowd(
    [threats, peers, points]: [usize; 3],
    miss_m: f64,
    peers_off_m: f64,
    random: &mut Random,
) -> Traffic {
    let mut traffic = Traffic::default();
    for _ in 0..threats {
        let velocity_mps = random.random_range(3.0..30.0) * unit(random.random_range(0.0..6.3));
        let passes_m = random.random_range(0.0..miss_m) * unit(random.random_range(0.0..6.3));
        let at_m = passes_m - random.random_range(8.0..40.0) * velocity_mps;
        traffic.threats.push(track_at(at_m.into(), velocity_mps.into()));
    }
    for number in 0..peers {
        let first_rad = random.random_range(0.0..6.3);
        let point_m = |index| peers_off_m * unit(first_rad + 2.0 * index as f64 / points as f64);
        traffic.level_peers.push(Intent {
            vehicle: format!("uav{}", number + 2),
            escape: TimedPath {
                start_s: 0.0,
                step_s: 1.0,
                points_m: (0..points).map(point_m).collect(),
            },
            hold: Orbit::signed(point_m(points), 40.0),
            ..Intent::default()
        });
    }
    traffic
}

#[test]
fn no_limit_is_reached_with_five_threats_and_three_aircraft() {
    let mut random = random(1);
    let slow = Airframe { max_speed_mps: 6.0, max_acceleration_mps2: 1.0, ..multicopter() };
    let wide_turning = Airframe { max_bank_rad: 25f64.to_radians(), ..plane() };
    for case in 0..24 {
        let mut towers = Vec::new();
        for _ in 0..case % 3 * 6 {
            let centre_m = random.random_range(150.0..600.0) * unit(random.random_range(0.0..6.3));
            towers.push(Polygon::around_circle(centre_m, 40.0));
        }
        let world = world_of(towers, f64::INFINITY);
        let airframe = [plane(), wide_turning, multicopter(), slow][case % 4];
        let traffic = crowd([5, 2, 40], 150.0, 250.0, &mut random);
        let record = fly(airframe, &world, Safety::default(), traffic, 200);
        assert_eq!(record.limited_ticks, 0, "case {case}: {record:?}");
    }
}

#[test]
fn the_most_that_the_inputs_allow_stays_within_the_bound_and_off_the_wall() {
    let world = world_of([rectangle([200.0, -9000.0], [220.0, 9000.0])], f64::INFINITY);
    let widest = Safety { separation_m: 5000.0, threat_separation_m: 5000.0, ..Safety::default() };
    let mut max_work = 0;
    for airframe in [plane(), multicopter()] {
        for safety in [Safety::default(), widest] {
            let traffic = crowd([1000, 127, 1000], 300.0, 400.0, &mut random(2));
            let record = fly(airframe, &world, safety, traffic, 30);
            assert!(record.max_work <= MAX_RULING_WORK, "{record:?}");
            assert!(record.min_clearance_m > 0.0, "{record:?}");
            max_work = max_work.max(record.max_work);
        }
    }
    assert!(max_work >= SEARCH_LIMIT, "the worst case must reach the limit: {max_work}");
}

#[test]
fn a_search_that_the_limit_stops_goes_on_and_still_avoids_contact() {
    // No escape is clear of so many distant aircraft, so every search runs to its limit.
    let safety = Safety { separation_m: 3000.0, ..Safety::default() };
    let mut traffic = crowd([0, 127, 8], 1.0, 3000.0, &mut random(3));
    traffic.threats.push(track_at([600.0, 0.0], [-20.0, 0.0]));
    let record = fly(plane(), &World::default(), safety, traffic, 200);
    assert!(record.has_resumed && record.max_work <= MAX_RULING_WORK, "{record:?}");
    assert!(record.min_separation_m > 10.0, "{record:?}");
}

#[test]
fn an_escape_that_the_limit_cuts_short_is_not_blamed_on_the_wind() {
    // So many aircraft make each step dear, though none is near enough to be in the way.
    let traffic = crowd([0, 127, 8], 1.0, 3000.0, &mut random(4));
    let sluggish = Airframe { max_acceleration_mps2: 0.2, ..multicopter() };
    let airspace = Arc::new(Airspace::new(&World::default(), 100.0, Safety::default()));
    let vehicle = eastbound([0.0, 0.0], 15.0);
    let input = GuardInput { vehicle, traffic, ..GuardInput::default() };
    let mut guard = Guard::new("uav1", sluggish, airspace, PERIOD_S);
    let ruling = guard.rule(&input, SafetyPolicy::OPEN_AIR, Some(STRAIGHT_ON));
    assert_eq!(ruling.hazard.map(|it| it.kind), Some(HazardKind::WorkLimit));
}

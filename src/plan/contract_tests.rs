//! What every planner must do, whatever its mission.

use std::cell::Cell;

use super::*;
use crate::autonomy::{Algorithm, MissionKind, Setup};
use crate::testing::scenario;

/// Each planner, with a situation in which it has work to do.
fn cases() -> Vec<(Setup, Situation)> {
    let case = |name, overrides: &[&str]| {
        let setup = scenario(name, overrides).setups.remove(0);
        let situation = Situation {
            wind_mps: Vec2::new(2.0, 3.0),
            ..setup.rehearsal(100.03, Vec2::new(-400.0, 0.0))
        };
        (setup, situation)
    };
    let multicopter = "vehicles.0={kind: multicopter}";
    let searches = ["default", "paper", "tour", "lawnmower"]
        .map(|name| case("search", &["map.size_m=900", &format!("planner.algorithm={name}")]));
    let others = [
        case("track", &[]),
        case("track", &[multicopter]),
        case("search", &["map.size_m=900", multicopter]),
    ];
    let by_name = [
        ("track", ["paper", "nbo", "orbit"]),
        ("patrol", ["default", "paper", "tour"]),
        ("inspect", ["default", "paper", "greedy"]),
        ("transit", ["default", "margin", "shortest"]),
    ];
    let named = by_name.into_iter().flat_map(|(mission, names)| {
        names.map(|name| case(mission, &[&format!("planner.algorithm={name}")]))
    });
    others.into_iter().chain(searches).chain(named).collect()
}

fn answer(setup: &Setup, situation: &Situation, budget: &Budget) -> Answer {
    let mut planner = setup.planner(setup.mission.kind, 7);
    // These fly what they found in earlier ticks.
    if matches!(setup.mission.kind, MissionKind::Inspect | MissionKind::Transit) {
        let earlier = Situation { time_s: situation.time_s - 3.0, ..situation.clone() };
        search(planner.as_mut(), &earlier, &Budget::Rounds(300), drop);
    }
    search(planner.as_mut(), situation, budget, drop)
}

#[test]
fn any_budget_gives_a_plan_within_the_limits_that_starts_now() {
    for (setup, situation) in cases() {
        for rounds in [0, 1, 20] {
            let plan = answer(&setup, &situation, &Budget::Rounds(rounds)).plan.unwrap();
            assert!(
                plan.commands.at(situation.time_s).is_some()
                    && plan.commands.at(situation.time_s + 2.0).is_some()
            );
            for (_, command) in plan.commands.0 {
                assert!(command.bank_rad.abs() <= setup.airframe.max_bank_rad + 1e-6);
                assert!(
                    command.acceleration_mps2.abs() <= setup.airframe.max_acceleration_mps2 + 1e-6
                );
            }
            assert!(!plan.costs.is_empty() && plan.costs.iter().all(|(_, cost)| cost.is_finite()));
        }
    }
}

#[test]
fn flying_the_commands_follows_the_path() {
    for (setup, situation) in cases() {
        let plan = answer(&setup, &situation, &Budget::Rounds(20)).plan.unwrap();
        let mut state = situation.vehicle;
        // The paper's aircraft has no roll lag, and it plans afresh every second.
        let steps = if (setup.mission.kind, setup.planner.algorithm)
            == (MissionKind::Search, Algorithm::Paper)
        {
            75
        } else {
            400
        };
        for time_s in (0..steps).map(|step| situation.time_s + 0.02 * f64::from(step)) {
            assert!((plan.path.at(time_s).unwrap() - state.position_m).norm() < 8.0, "at {time_s}");
            state = setup.airframe.step(
                &state,
                plan.commands.at(time_s + 0.01).unwrap(),
                situation.wind_mps,
                0.02,
            );
        }
    }
}

#[test]
fn a_deadline_gives_the_plan_of_its_count_of_rounds_on_any_number_of_threads() {
    for (setup, situation) in cases() {
        let asked = Cell::new(0);
        let live =
            answer(&setup, &situation, &Budget::Deadline(&|| asked.replace(asked.get() + 1) == 19));
        assert!(
            (live.end, live.rounds) == (SearchEnd::Deadline, 19)
                || live.end == SearchEnd::Exhausted
        );
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let again = one_thread.install(|| answer(&setup, &situation, &Budget::Rounds(live.rounds)));
        assert_eq!(again.plan, live.plan);
    }
}

#[test]
fn the_steady_search_of_track_search_and_patrol_allocates_nothing() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for name in ["track", "search", "patrol"] {
        let setup = scenario(name, &[]).setups.remove(0);
        let (mut planner, mut situation) =
            (setup.planner(setup.mission.kind, 7), setup.rehearsal(100.0, Vec2::new(-400.0, 0.0)));
        let mut rounds = 0;
        let allocations = pool.install(|| {
            for _ in 0..3 {
                search(planner.as_mut(), &situation, &Budget::Rounds(100), drop);
                situation.time_s += 1.0;
            }
            // What a tick sets up is part of its first rounds.
            search(planner.as_mut(), &situation, &Budget::Rounds(2), drop);
            allocation_counter::measure(|| {
                rounds = (0..100).take_while(|_| planner.improve()).count()
            })
        });
        assert!(
            rounds >= 5 && allocations.count_total == 0,
            "{name}: {allocations:?} in {rounds} rounds"
        );
    }
}

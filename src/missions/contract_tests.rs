//! What every planner must do, whatever its mission.

use std::cell::Cell;

use super::MissionKind;
use crate::geometry::Vec2;
use crate::plan::{Answer, Budget, SearchEnd, Situation, search};
use crate::runtime::VehicleSetup;
use crate::testing::scenario;

/// Each planner of each mission, with a situation in which it has work to do, and its algorithm's name.
fn cases() -> Vec<(VehicleSetup, Situation, String)> {
    let case = |name: &str, algorithm: String, vehicle: Option<&str>| {
        let algorithm_key = format!("planner.algorithm={algorithm}");
        let small_city = (name == "search").then_some("map.size_m=900");
        let overrides =
            Vec::from_iter([Some(&*algorithm_key), small_city, vehicle].into_iter().flatten());
        let setup = scenario(name, &overrides).setups.remove(0);
        let situation = Situation {
            wind_mps: Vec2::new(2.0, 3.0),
            ..setup.rehearsal(100.03, Vec2::new(-400.0, 0.0))
        };
        (setup, situation, algorithm)
    };
    let registered = MissionKind::released().flat_map(|kind| {
        kind.algorithms().into_iter().map(move |algorithm| case(kind.name(), algorithm, None))
    });
    let multicopter = Some("vehicles.0={kind: multicopter}");
    registered
        .chain(["track", "search"].map(|name| case(name, "default".into(), multicopter)))
        .collect()
}

fn answer(setup: &VehicleSetup, situation: &Situation, budget: &Budget) -> Answer {
    let mut planner = setup.missions.initial.planner(7);
    // These fly what they found in earlier ticks.
    if matches!(setup.missions.initial.kind.name(), "inspect" | "transit") {
        let earlier = Situation { time_s: situation.time_s - 3.0, ..situation.clone() };
        search(planner.as_mut(), &earlier, &Budget::Rounds(300), drop);
    }
    search(planner.as_mut(), situation, budget, drop)
}

#[test]
fn any_budget_gives_a_plan_within_the_limits_that_starts_now() {
    for (setup, situation, _) in cases() {
        for rounds in [0, 1, 20] {
            let plan = answer(&setup, &situation, &Budget::Rounds(rounds)).plan.unwrap();
            assert!(
                plan.commands.at(situation.time_s).is_some()
                    && plan.commands.at(situation.time_s + 2.0).is_some()
            );
            for (_, command) in plan.commands.0 {
                assert!(command.bank_rad.abs() <= setup.platform.airframe.max_bank_rad + 1e-6);
                assert!(
                    command.acceleration_mps2.abs()
                        <= setup.platform.airframe.max_acceleration_mps2 + 1e-6
                );
            }
            assert!(
                !plan.diagnostics.costs.is_empty()
                    && plan.diagnostics.costs.iter().all(|(_, cost)| cost.is_finite())
            );
        }
    }
}

#[test]
fn flying_the_commands_follows_the_path() {
    for (setup, situation, algorithm) in cases() {
        let plan = answer(&setup, &situation, &Budget::Rounds(20)).plan.unwrap();
        let mut state = situation.vehicle;
        // The paper's aircraft has no roll lag, and it plans afresh every second.
        let steps = if (setup.missions.initial.kind.name(), &*algorithm) == ("search", "paper") {
            75
        } else {
            400
        };
        for time_s in (0..steps).map(|step| situation.time_s + 0.02 * f64::from(step)) {
            assert!((plan.path.at(time_s).unwrap() - state.position_m).norm() < 8.0, "at {time_s}");
            state = setup.platform.airframe.step(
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
    for (setup, situation, _) in cases() {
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

/// How many allocations each round of a tick's search makes, after some earlier ticks.
fn allocations_by_round(setup: &VehicleSetup, earlier_ticks: u32) -> Vec<u64> {
    let mut planner = setup.missions.initial.planner(7);
    let situation = |tick: u32| setup.rehearsal(100.0 + f64::from(tick), Vec2::new(-200.0, 0.0));
    let count = || {
        for tick in 0..earlier_ticks {
            search(planner.as_mut(), &situation(tick), &Budget::Rounds(100), drop);
        }
        planner.begin(&situation(earlier_ticks));
        let round = |_| {
            let mut has_worked = false;
            let made = allocation_counter::measure(|| has_worked = planner.improve());
            has_worked.then_some(made.count_total)
        };
        (0..100).map_while(round).collect()
    };
    // The count is of one thread's.
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(count)
}

#[test]
fn once_a_tick_has_set_up_its_search_allocates_nothing() {
    let deep = ["planner.algorithm=paper", "planner.inspect.depth=3"];
    let cases: [(_, &[&str], _, _); 4] = [
        ("track", &[], 3, 0),
        ("search", &[], 3, 2),
        ("patrol", &[], 3, 2),
        ("inspect", &deep, 0, 15),
    ];
    for (name, overrides, earlier_ticks, setting_up_rounds) in cases {
        let setup = scenario(name, overrides).setups.remove(0);
        // An inspection charts what can be seen from a place when it is first asked.
        allocations_by_round(&setup, earlier_ticks);
        let counts = allocations_by_round(&setup, earlier_ticks);
        let steady = &counts[setting_up_rounds..];
        assert!(steady.len() >= 5 && steady.iter().all(|count| *count == 0), "{name}: {counts:?}");
    }
}

#[test]
fn a_transits_search_allocates_only_to_note_its_route_and_to_hand_it_over() {
    let counts = allocations_by_round(&scenario("transit", &[]).setups[0], 0);
    assert!(
        counts.len() >= 10 && counts.iter().filter(|count| **count > 0).count() <= 2,
        "{counts:?}"
    );
}

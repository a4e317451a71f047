//! The checks that need no topics: the fence, the ROS version, DDS and the processor.

use std::time::{Duration, Instant};

use super::{Finding, Level};
use crate::geometry::{LatLon, Vec2};
use crate::plan::{Budget, SearchEnd};
use crate::ros::transport;
use crate::runtime::{PlannerSupervisor, SearchRequest, VehicleSetup};

/// What the simulator's default computer manages in a tick, and so what plans are known to be good with.
const ENOUGH_ROUNDS: u32 = 8;
const TRIAL_TICKS: usize = 11;

pub(super) fn fence(setup: &VehicleSetup, place: Option<LatLon>) -> Finding {
    let fence = &setup.platform.world.geofence;
    if !fence.doubts.is_empty() {
        let remedy = "say in the file or the scenario what was meant: see docs/fences.md";
        return Finding::new(Level::Error, "fence", fence.doubts.join("; "), remedy);
    }
    if fence.inclusions.is_empty() {
        return Finding::new(
            Level::Warning,
            "fence",
            "nothing bounds the flight",
            "give a `fence` with an inclusion",
        );
    }
    match place
        .map(|place| setup.platform.airspace.fence_distance_m(setup.datum.frame.to_map(place)))
    {
        None => Finding::new(
            Level::Warning,
            "fence",
            "there is no fix to hold against it",
            "wait for the GPS",
        ),
        Some(inside_m) if inside_m < 0.0 => Finding::new(
            Level::Error,
            "fence",
            format!("the aircraft is {:.0} m outside it", -inside_m),
            "move the aircraft, or check that this is the site's fence",
        ),
        Some(inside_m) => Finding::ok(
            "fence",
            format!("the aircraft is {inside_m:.0} m inside it, and has room to turn"),
        ),
    }
}

pub(super) fn ros_version() -> Finding {
    match std::env::var("ROS_DISTRO").unwrap_or_default().as_str() {
        distro @ ("humble" | "jazzy") => Finding::ok(
            "versions",
            format!("goshawk {} on ROS {distro}", env!("CARGO_PKG_VERSION")),
        ),
        other => Finding::new(
            Level::Warning,
            "versions",
            format!("ROS_DISTRO is `{other}`"),
            "source ROS 2 Humble or Jazzy",
        ),
    }
}

/// The doctor's own, which is that of the nodes started from the same shell.
pub(super) fn dds() -> Finding {
    match transport::check() {
        Ok(()) => Finding::ok("dds", "Fast DDS's shared memory is not in use"),
        Err(error) => Finding::new(Level::Warning, "dds", error.problem, error.remedy),
    }
}

/// Runs the mission's real planner for a few ticks, beside whatever else is running.
pub(super) fn processor(setup: &VehicleSetup) -> Finding {
    let mission = setup.missions.initial.clone();
    let mut request =
        SearchRequest { number: 1, mission, situation: setup.rehearsal(0.0, Vec2::zeros()) };
    let (mut supervisor, budget) = (
        PlannerSupervisor::new(&request.mission, 0),
        Duration::from_secs_f64(setup.planner.budget_s()),
    );
    let tick = |_| {
        request.situation.time_s += setup.planner.period_s();
        let began = Instant::now();
        let answer =
            supervisor.search(&request, &Budget::Deadline(&|| began.elapsed() >= budget), drop);
        if answer.end == SearchEnd::Exhausted {
            answer.rounds.max(ENOUGH_ROUNDS)
        } else {
            answer.rounds
        }
    };
    let mut rounds: Vec<_> = rayon::scope(|_| (0..TRIAL_TICKS).map(tick).collect());
    rounds.sort_unstable();
    let (usual, cores) =
        (rounds[TRIAL_TICKS / 2], std::thread::available_parallelism().map_or(1, usize::from));
    let finding = format!(
        "{usual} rounds of search in a budget of {} ms, on {cores} cores",
        budget.as_millis()
    );
    let remedy =
        "raise `planner.budget_ms`, stop other programs, or check for a debug build or overheating";
    match usual {
        0 => Finding::new(Level::Error, "cpu", finding, remedy),
        1..ENOUGH_ROUNDS => Finding::new(Level::Warning, "cpu", finding, remedy),
        _ => Finding::ok("cpu", finding),
    }
}

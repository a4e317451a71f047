use crate::estimate::{Intent, Visit};
use crate::geometry::{TimedPath, Vec2};
use crate::plan::{Budget, Idle, Plan, Situation, search};
use crate::testing::scenario;

/// The plan after a few ticks in one place.
fn plan(mission: &str, overrides: &[&str], change: impl Fn(&mut Situation)) -> Result<Plan, Idle> {
    let setup =
        scenario(&format!("vehicles: [{{}}]\nmission: {{kind: patrol, {mission}}}"), overrides)
            .setups
            .remove(0);
    let mut planner = setup.missions.initial.planner(1);
    let mut situation = setup.rehearsal(0.0, Vec2::zeros());
    let mut tick = |tick| {
        situation.time_s = 0.25 * f64::from(tick);
        change(&mut situation);
        search(planner.as_mut(), &situation, &Budget::Rounds(20), drop).plan
    };
    (0..40).map(&mut tick).last().unwrap()
}

fn first(plan: Result<Plan, Idle>) -> (String, f64) {
    let visit = plan.unwrap().commitments.visits.remove(0);
    (visit.site.to_string(), visit.after_s)
}

const TWO: &str =
    "sites: [{name: north, position: [0, 1000]}, {name: south, position: [0, -1000]}]";

#[test]
fn of_two_equal_sites_it_goes_to_the_stale_one() {
    for (fresh_m, stale) in [(1000.0, "south"), (-1000.0, "north")] {
        assert_eq!(
            first(plan(TWO, &[], |it| it.sites.record_visits(Vec2::new(0.0, fresh_m), 0.0, 0.0))).0,
            stale
        );
    }
}

#[test]
fn it_looks_past_the_nearest_site_to_the_cluster_beyond_another() {
    let sites = "sites: [{name: lone, position: [0, -700]}, {name: gate, position: [0, 900]}, {position: [200, 1100]}, {position: [-100, 1200]}]";
    assert_ne!(first(plan(sites, &[], |_| {})).0, "lone");
}

#[test]
fn arrival_times_allow_for_the_wind() {
    let ahead = "speed_mps: 20, sites: [{position: [1030, 0]}]";
    let after_s = |east_mps| first(plan(ahead, &[], |it| it.wind_mps = Vec2::new(east_mps, 0.0))).1;
    // A kilometre to its edge, and a second to settle.
    assert_eq!([0.0, 5.0, -10.0].map(after_s), [51.0, 41.0, 101.0]);
}

#[test]
fn it_leaves_to_another_aircraft_what_that_will_reach_first_and_rests_if_that_is_all() {
    let staying_at = |sites: &'static [&'static str]| {
        move |situation: &mut Situation| {
            let peer = |site: &&str| Intent {
                path: TimedPath {
                    start_s: situation.time_s,
                    step_s: 1.0,
                    points_m: vec![Vec2::repeat(5000.0)],
                },
                visits: (0..16)
                    .map(|stay| Visit { site: (*site).into(), after_s: 15.0 * f64::from(stay) })
                    .collect(),
                ..Intent::default()
            };
            situation.peers = sites.iter().map(peer).collect();
        }
    };
    assert_eq!(first(plan(TWO, &[], staying_at(&["north"]))).0, "south");
    assert_eq!(first(plan(TWO, &[], staying_at(&["south"]))).0, "north");
    assert_eq!(
        plan(TWO, &[], staying_at(&["north", "south"])),
        Err(Idle("the other aircraft cover every site"))
    );
}

#[test]
fn every_planner_reports_a_site_inside_a_zone_and_does_not_go_for_it() {
    for algorithm in ["default", "paper", "tour"].map(|name| format!("planner.algorithm={name}")) {
        let plan =
            plan(TWO, &[&algorithm, "obstacles=[{center: [0, 1000], radius_m: 200}]"], |_| {})
                .unwrap();
        assert_eq!(plan.progress.warnings, ["site `north` cannot be reached"]);
        assert!(plan.commitments.visits.iter().all(|visit| &*visit.site == "south"));
    }
}

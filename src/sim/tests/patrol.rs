//! The patrol paper's eight scenarios, each with the behaviour that it describes; then the corners
//! and the failures.

use std::collections::BTreeSet;

use super::*;
use crate::geometry::Vec2;
use crate::lockstep::AircraftTick;
use crate::missions::patrol::PatrolResults;
use crate::runtime::Mode;
use crate::testing::scenario;

const QUICK: [&str; 3] =
    ["planner.rate_hz=4", "camera={rate_hz: 1, false_alarms_per_frame: 0}", "sim.imu_rate_hz=10"];
const PAPER: &str = "planner.algorithm=paper";

struct VisitLog {
    summary: Summary,
    /// Each tick on which an aircraft was over a site: the time, the aircraft and the site.
    overflights: Vec<(f64, usize, usize)>,
}

impl VisitLog {
    fn fly(name: &str, overrides: &[&str]) -> Self {
        Self::watch(name, overrides, |_| {})
    }

    fn watch(name: &str, overrides: &[&str], mut watch: impl FnMut(&Tick) + Send) -> Self {
        let mut overflights = Vec::new();
        let summary = fly_watching(&scenario(name, &[&QUICK, overrides].concat()), 1, |tick| {
            for (aircraft, at_m) in tick.scene.flying() {
                let below = tick
                    .sites
                    .active()
                    .filter(|(_, site)| site.covers(at_m.xy(), 0.0, tick.scene.time_s));
                overflights.extend(below.map(|(site, _)| (tick.scene.time_s, aircraft, site)));
            }
            watch(tick);
        });
        assert_eq!(summary.violations, 0, "{summary:?}");
        Self { summary, overflights }
    }

    fn sites_of(&self, aircraft: &[usize], during_s: std::ops::Range<f64>) -> Vec<usize> {
        let own = self
            .overflights
            .iter()
            .filter(|(at_s, by, _)| aircraft.contains(by) && during_s.contains(at_s));
        own.map(|(.., site)| *site).collect::<BTreeSet<_>>().into_iter().collect()
    }

    fn result(&self) -> PatrolResults {
        self.summary.results.get::<PatrolResults>().unwrap()
    }

    fn longest_gap_s(&self) -> f64 {
        self.result().sites.iter().map(|site| site.longest_gap_s).fold(0.0, f64::max)
    }
}

#[test]
fn scenario_1_each_aircraft_takes_a_pair_of_sites() {
    for overrides in [&[][..], &[PAPER]] {
        let patrol = VisitLog::fly("patrol_1_basic", overrides);
        assert_eq!(
            [0, 1].map(|it| patrol.sites_of(&[it], 0.0..400.0)),
            [[0, 1], [2, 3]],
            "{overrides:?}"
        );
    }
}

#[test]
fn scenario_2_a_third_aircraft_splits_one_pair_and_raises_the_information() {
    for overrides in [&[][..], &[PAPER]] {
        let [two, three] =
            ["patrol_1_basic", "patrol_2_more_aircraft"].map(|name| VisitLog::fly(name, overrides));
        assert!(three.result().mean_information > 1.1 * two.result().mean_information);
        let mut shares = [0, 1, 2].map(|it| three.sites_of(&[it], 250.0..400.0));
        shares.sort();
        assert_eq!(shares, [vec![0, 1], vec![2], vec![3]], "{overrides:?}");
    }
}

#[test]
fn scenario_3_each_aircraft_stays_with_a_site_of_its_own() {
    for overrides in [&[][..], &[PAPER]] {
        let patrol = VisitLog::fly("patrol_3_one_each", overrides);
        let mut shares: Vec<_> = (0..5).map(|it| patrol.sites_of(&[it], 120.0..240.0)).collect();
        shares.sort();
        assert_eq!(shares, [[0], [1], [2], [3], [4]], "{overrides:?}");
        assert!(patrol.result().sites.iter().all(|site| site.mean_information > 0.5));
    }
}

#[test]
fn scenario_4_every_site_is_kept_visited_among_nine_zones() {
    // Long enough for a second visit to the site that happens to come last.
    let patrol = VisitLog::fly("patrol_4_many_zones", &["duration_s=460"]);
    assert!(
        patrol.result().sites.iter().all(|site| site.visits >= 2) && patrol.longest_gap_s() < 200.0
    );
    assert!(
        VisitLog::fly("patrol_4_many_zones", &[PAPER, "duration_s=460"]).result().mean_information
            < patrol.result().mean_information
    );
}

#[test]
fn scenario_5_a_shorter_time_constant_draws_more_of_the_fleets_time() {
    let attention = |time_constant_s: u32| {
        let patrol = VisitLog::fly(
            "patrol_5_urgent_site",
            &[&format!("mission.sites.5.time_constant_s={time_constant_s}")],
        );
        patrol.overflights.iter().filter(|(.., site)| *site == 5).count()
    };
    assert!(attention(55) > attention(100));
}

#[test]
fn scenario_6_moving_sites_stay_visited() {
    let patrol = VisitLog::fly("patrol_6_moving_sites", &[]);
    assert_eq!(patrol.sites_of(&[0, 1, 2], 250.0..500.0), [0, 1, 2, 3, 4, 5]);
}

#[test]
fn scenario_7_the_rest_take_over_the_sites_of_the_aircraft_that_are_lost() {
    let patrol = VisitLog::fly("patrol_7_aircraft_lost", &[]);
    assert!(
        patrol.sites_of(&[1, 3], 0.0..200.0).len() >= 3
            && patrol.sites_of(&[1, 3], 201.0..700.0).is_empty()
    );
    assert_eq!(patrol.sites_of(&[0, 2, 4], 200.0..700.0).len(), 12);
}

#[test]
fn scenario_8_sites_that_appear_join_the_rounds_and_one_that_is_removed_leaves_them() {
    let mut goals = BTreeSet::new();
    let patrol = VisitLog::watch(
        "patrol_8_new_sites",
        &["site_orders.2={at_s: 300, remove: site1}"],
        |tick| {
            let plans = tick
                .aircraft
                .iter()
                .filter_map(AircraftTick::plan)
                .filter(|_| tick.scene.time_s > 302.0);
            goals.extend(
                plans.flat_map(|plan| &plan.commitments.visits).map(|visit| visit.site.to_string()),
            );
        },
    );
    assert!(patrol.sites_of(&[0, 1, 2], 200.0..400.0).ends_with(&[6, 7]));
    assert!(!goals.contains("site1") && goals.len() == 7, "{goals:?}");
}

#[test]
fn aircraft_that_are_not_needed_stay_out_of_the_way() {
    let crowd = "duration_s: 200\nvehicles: [{position: [-500, 0]}, {position: [500, 0]}, {position: [0, -600]}, {position: [600, -700]}]";
    let mut resting = 0;
    let patrol = VisitLog::watch(
        &format!(
            "{crowd}\nmission: {{kind: patrol, sites: [{{position: [0, 500]}}, {{position: [900, 600]}}]}}"
        ),
        &[],
        |tick| {
            resting = tick.aircraft.iter().filter(|one| one.decision.mode == Mode::Loiter).count();
        },
    );
    assert!(
        resting == 2 && patrol.result().information_share > 0.75,
        "{resting} {:?}",
        patrol.result()
    );
}

#[test]
fn a_site_inside_the_turning_circle_is_reached_and_not_circled() {
    let tight = "duration_s: 40\nvehicles: [{position: [0, 0], min_speed_mps: 18}]\nmission: {kind: patrol, sites: [{position: [35, 10], radius_m: 10}, {position: [900, 0], value: 0.1}]}";
    for overrides in [&[][..], &["planner.algorithm=tour"]] {
        assert_eq!(VisitLog::fly(tight, overrides).sites_of(&[0], 0.0..30.0), [0], "{overrides:?}");
    }
}

#[test]
fn it_finds_its_way_into_a_concave_zone_and_reports_a_site_that_is_walled_in() {
    let walls = "obstacles: [{polygon: [[400, -300], [1000, -300], [1000, -250], [450, -250], [450, 250], [1000, 250], [1000, 300], [400, 300]]},
  {center: [-600, 150], radius_m: 130}, {center: [-600, -150], radius_m: 130}, {center: [-450, 0], radius_m: 100}, {center: [-750, 0], radius_m: 100}]";
    let sites = "[{position: [650, 0]}, {position: [0, 0]}, {name: walled, position: [-600, 0], radius_m: 15}]";
    let mut westmost_m = 0.0;
    let text = format!(
        "duration_s: 400\nvehicles: [{{position: [0, -100]}}]\n{walls}\nmission: {{kind: patrol, sites: {sites}}}"
    );
    let patrol = VisitLog::watch(&text, &[], |tick| {
        westmost_m = tick.scene.aircraft[0].position_m.x.min(westmost_m)
    });
    assert!(patrol.sites_of(&[0], 0.0..400.0) == [0, 1] && westmost_m > -150.0);
    assert_eq!(patrol.summary.warnings, ["site `walled` cannot be reached"]);
}

#[test]
fn a_multicopter_hovers_over_a_lone_site() {
    let mut last_m = Vec2::zeros();
    let lone = "duration_s: 60\nvehicles: [{kind: multicopter}]\nmission: {kind: patrol, sites: [{position: [200, 100]}]}";
    VisitLog::watch(lone, &[], |tick| last_m = tick.scene.aircraft[0].position_m);
    assert!((last_m - Vec2::new(200.0, 100.0)).norm() < 8.0);
}

#[test]
fn an_aircraft_that_joins_late_learns_the_visits_and_takes_a_share() {
    let patrol = VisitLog::watch(
        "patrol_1_basic",
        &["faults=[{kind: absent, vehicle: 1, at_s: 0, for_s: 100}]"],
        |tick| {
            let visited = |one: &AircraftTick| {
                one.sites.active().filter(|(_, it)| it.last_visit_s.is_some()).count()
            };
            assert!(
                tick.scene.time_s != 103.0
                    || (visited(&tick.aircraft[0]), visited(&tick.aircraft[1])) == (2, 2)
            );
        },
    );
    assert_eq!([0, 1].map(|it| patrol.sites_of(&[it], 200.0..400.0)), [[0, 1], [2, 3]]);
}

#[test]
fn with_loss_delay_and_a_partition_each_group_covers_the_sites_and_they_agree_again() {
    let link = [
        "sim.link_loss=0.3",
        "sim.link_delay_s=0.5",
        "planner.rate_hz=8",
        "duration_s=800",
        "faults=[{kind: partition, vehicle: 0, at_s: 100, for_s: 550}]",
    ];
    let patrol = VisitLog::watch("patrol", &link, |tick| {
        let informations =
            tick.aircraft.iter().map(|one| one.sites.information_at(tick.scene.time_s));
        let spread =
            informations.clone().fold(0.0, f64::max) - informations.fold(f64::MAX, f64::min);
        assert!(tick.scene.time_s != 640.0 || spread > 0.5);
        assert!(tick.scene.time_s != 654.0 || spread < 0.2, "{spread}");
    });
    assert_eq!([&[0][..], &[1, 2]].map(|group| patrol.sites_of(group, 100.0..650.0).len()), [9, 9]);
    // One aircraft alone takes 370 s for a round.
    assert!(patrol.longest_gap_s() < 350.0);
}

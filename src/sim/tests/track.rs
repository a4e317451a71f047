use super::*;
use crate::estimate::TrackStatus;
use crate::runtime::Mode;
use crate::testing::scenario;

const OPEN_GROUND: &str =
    "mission: {kind: track}\nvehicles: [{position: [-350, -350], heading_deg: 45}]\n";

fn rmse_m(summary: &Summary) -> f64 {
    summary.tracking.as_ref().unwrap().track_rmse_m.unwrap()
}

#[test]
fn two_aircraft_hold_two_targets_and_keep_every_distance() {
    let summary = fly_watching(&scenario("track_pair", &[]), 1, |_| {});
    assert!(
        summary.tracking.as_ref().unwrap().tracks_held && rmse_m(&summary) < 2.0,
        "{summary:?}"
    );
    assert_eq!(summary.violations, 0);
    assert!(summary.closest_m.target.unwrap() > 40.0 && summary.closest_m.threat.unwrap() < 300.0);
}

#[test]
fn one_aircraft_goes_to_and_fro_between_targets_too_far_apart_to_see_at_once() {
    let text = format!(
        "{OPEN_GROUND}duration_s: 200\ntargets: [{{position: [0, 0]}}, {{position: [1400, 0]}}]"
    );
    let mut last_seen_s = [0.0; 2];
    fly_watching(&scenario(&text, &[]), 1, |tick| {
        for track in
            tick.aircraft[0].tracks.targets.iter().filter(|track| track.status == TrackStatus::Seen)
        {
            last_seen_s[usize::from(track.mean.x > 700.0)] = tick.scene.time_s;
        }
    });
    assert!(last_seen_s.iter().all(|time_s| *time_s > 130.0), "{last_seen_s:?}");
}

#[test]
fn it_finds_its_way_out_of_a_dead_end() {
    let summary = fly_watching(&scenario("track_dead_end", &[]), 1, |_| {});
    assert!(summary.closest_m.target.unwrap() < 100.0 && summary.violations == 0, "{summary:?}");
}

#[test]
fn a_target_that_it_can_pace_is_followed_straight_and_smoothly() {
    let (mut banks_rad, mut farthest_m) = (Vec::new(), 0.0f64);
    let text = format!(
        "{OPEN_GROUND}duration_s: 110\ntargets: [{{position: [-200, -300], velocity_mps: [17, 0]}}]"
    );
    fly_watching(&scenario(&text, &[]), 2, |tick| {
        if tick.scene.time_s > 60.0 {
            banks_rad.push(tick.aircraft[0].decision.setpoint.unwrap().command.bank_rad);
            farthest_m = farthest_m
                .max((tick.scene.aircraft[0].position_m - tick.scene.targets_m[0]).norm());
        }
    });
    assert!(farthest_m < 100.0, "{farthest_m}");
    assert!(banks_rad.iter().all(|bank_rad| bank_rad.abs() < 0.1));
    assert!(banks_rad.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.02));
}

#[test]
fn with_no_target_it_loiters_clear_of_an_obstacle_in_its_way() {
    let text = format!(
        "{OPEN_GROUND}wind_mps: [7, 3]\nobstacles: [{{center: [-200, -200], radius_m: 60}}]"
    );
    let summary = fly_watching(&scenario(&text, &[]), 3, |tick| {
        assert!(tick.scene.time_s < 1.0 || tick.aircraft[0].decision.mode == Mode::Loiter);
        assert!(tick.scene.aircraft[0].position_m.add_scalar(350.0).norm() < 600.0);
    });
    assert_eq!((summary.violations, summary.guard_interventions), (0, 0));
}

#[test]
fn the_judge_counts_a_collision_that_no_aircraft_could_avoid() {
    let text =
        format!("{OPEN_GROUND}duration_s: 5\nobstacles: [{{center: [-300, -300], radius_m: 55}}]");
    assert_eq!(fly_watching(&scenario(&text, &[]), 0, |_| {}).violations_by_kind.obstacle, 1);
}

#[test]
fn a_seed_fixes_the_flight() {
    let end = |seed| {
        let mut aircraft = Vec::new();
        fly_watching(&scenario("track_pair", &["duration_s=5"]), seed, |tick| {
            aircraft.clone_from(&tick.scene.aircraft)
        });
        aircraft
    };
    assert_eq!(end(5), end(5));
    assert_ne!(end(5), end(6));
}

#[test]
fn a_fixed_side_camera_is_kept_on_its_target_by_circling_the_right_way() {
    let text = format!(
        "{OPEN_GROUND}targets: [{{position: [0, 0]}}]\ncamera: {{mount: {{yaw_deg: -90, down_deg: 30, horizontal_fov_deg: 50, vertical_fov_deg: 40}}}}"
    );
    let mut bank_rad = 0.0;
    let summary =
        fly_watching(&scenario(&text, &[]), 1, |tick| bank_rad = tick.scene.aircraft[0].bank_rad);
    assert!(
        summary.tracking.as_ref().unwrap().targets[0].seen_share > 0.9 && bank_rad < -0.05,
        "{summary:?}"
    );
}

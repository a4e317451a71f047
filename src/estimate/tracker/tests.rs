use rand::RngExt;

use super::*;
use crate::estimate::Viewpoint;
use crate::geometry::Vec2;
use crate::model::{MotionModel, normal_2d};
use crate::testing::{random, rectangle, world_of};

const ABOVE: Viewpoint = Viewpoint::all_round(Vec2::new(0.0, 0.0), 300.0);

fn tracker() -> Tracker {
    Tracker::for_targets(TrackerSettings::default(), Camera::default(), Arc::default())
}

fn frame(stamp_s: f64, positions_m: impl IntoIterator<Item = Vec2>) -> Frame {
    let detection = |position_m| Detection { position_m, covariance: Mat2::identity() * 4.0 };
    let detections = positions_m.into_iter().map(detection).collect();
    Frame { stamp_s, source: "a".into(), viewpoint: Some(ABOVE), detections, ..Frame::default() }
}

/// Ten frames a second, with 2 m of noise, one miss in ten, and some clutter in each.
fn watch(
    tracker: &mut Tracker,
    frames: std::ops::Range<u32>,
    clutter: usize,
    targets_at: impl Fn(f64) -> Vec<Vec2>,
) -> Vec<TrackEstimate> {
    let mut random = random(frames.start.into());
    for stamp_s in frames.clone().map(|frame| f64::from(frame) / 10.0) {
        let mut seen_m = targets_at(stamp_s);
        seen_m.retain(|_| random.random_bool(0.9));
        seen_m.iter_mut().for_each(|at_m| *at_m += 2.0 * normal_2d(&mut random));
        seen_m
            .extend((0..clutter).map(|_| Vec2::from_fn(|_, _| random.random_range(-500.0..500.0))));
        tracker.handle_frame(stamp_s, &frame(stamp_s, seen_m));
    }
    tracker.estimates(f64::from(frames.end) / 10.0)
}

fn error_m(track: &TrackEstimate, truth_m: Vec2) -> f64 {
    (track.mean.xy() - truth_m).norm()
}

#[test]
fn a_target_in_clutter_gets_one_track_which_ends_when_it_does() {
    let (mut tracker, at) = (tracker(), |time_s: f64| Vec2::new(5.0 * time_s, 20.0));
    assert!(watch(&mut tracker, 0..300, 5, |_| Vec::new()).is_empty());
    let tracks = watch(&mut tracker, 300..400, 5, |time_s| vec![at(time_s)]);
    assert_eq!((tracks.len(), tracks[0].id), (1, 1));
    assert!(error_m(&tracks[0], at(40.0)) < 3.0);
    assert!(watch(&mut tracker, 400..520, 5, |_| Vec::new()).is_empty());
}

#[test]
fn crossing_targets_keep_their_ids() {
    let at = |time_s: f64| {
        vec![
            Vec2::new(8.0 * time_s, 60.0 - 6.0 * time_s),
            Vec2::new(8.0 * time_s, 6.0 * time_s - 60.0),
        ]
    };
    let mut tracker = tracker();
    let (before, after) = (watch(&mut tracker, 0..50, 1, at), watch(&mut tracker, 50..200, 1, at));
    assert_eq!((before.len(), after.len()), (2, 2));
    for (before, after) in before.iter().zip(&after) {
        assert!(before.id == after.id && before.mean.y * after.mean.y < 0.0);
    }
}

#[test]
fn a_target_that_turns_back_on_the_spot_keeps_its_id() {
    let at = |time_s: f64| vec![Vec2::new(12.0 * (10.0 - time_s).abs(), 0.0)];
    let tracks = watch(&mut tracker(), 0..140, 1, at);
    assert_eq!((tracks.len(), tracks[0].id), (1, 1));
    assert!(error_m(&tracks[0], at(14.0)[0]) < 4.0);
}

#[test]
fn a_hundred_targets_in_clutter_are_all_tracked() {
    let at = |time_s: f64| {
        let one = |index: u32| {
            40.0 * Vec2::new((index % 10).into(), (index / 10).into())
                + Vec2::new(3.0, -4.0) * time_s
        };
        (0..100).map(one).collect::<Vec<_>>()
    };
    let tracks = watch(&mut tracker(), 0..60, 20, at);
    assert_eq!(tracks.len(), 100);
    assert!(
        at(6.0).iter().all(|&truth_m| tracks.iter().any(|track| error_m(track, truth_m) < 5.0))
    );
}

#[test]
fn the_constant_acceleration_model_follows_an_accelerating_target_without_lag() {
    let velocity_error_mps = |model| {
        let mut tracker = Tracker::for_targets(
            TrackerSettings { model, ..Default::default() },
            Camera::default(),
            Arc::default(),
        );
        for time_s in (0..100).map(|frame| f64::from(frame) / 10.0) {
            tracker.handle_frame(time_s, &frame(time_s, [Vec2::new(time_s * time_s, 0.0)]));
        }
        (tracker.estimates(10.0)[0].velocity_mps().x - 20.0).abs()
    };
    assert!(velocity_error_mps(MotionModel::ConstantAcceleration) < 0.05);
    assert!(velocity_error_mps(MotionModel::ConstantVelocity) > 1.0);
}

#[test]
fn late_frames_from_another_aircraft_sharpen_the_track_without_dragging_it_back() {
    let at = |time_s: f64| Vec2::new(20.0 * time_s, 0.0);
    let track = |with_help: bool| {
        let mut tracker = tracker();
        for time_s in (10..100).map(|frame| f64::from(frame) / 10.0) {
            tracker.handle_frame(time_s, &frame(time_s, [at(time_s)]));
            if with_help {
                tracker.handle_frame(
                    time_s,
                    &Frame { source: "b".into(), ..frame(time_s - 0.6, [at(time_s - 0.6)]) },
                );
            }
        }
        assert_eq!(tracker.dropped(), Dropped::default());
        let [track] = tracker.estimates(10.0)[..] else { panic!("not one track") };
        track
    };
    let (alone, helped) = (track(false), track(true));
    assert!(error_m(&helped, at(10.0)) < 0.05);
    assert!(helped.covariance.m11 < alone.covariance.m11);
}

#[test]
fn a_car_that_parks_under_a_roof_is_believed_there_and_known_again_when_it_leaves() {
    let world = Arc::new(world_of([rectangle([100.0, -40.0], [180.0, 40.0])], 10.0));
    let mut tracker = Tracker::for_targets(TrackerSettings::default(), Camera::default(), world);
    watch(&mut tracker, 0..100, 1, |time_s| vec![Vec2::new(10.0 * time_s, 0.0)]);
    // Straight on, it would be 300 m past the building by now.
    let hidden = watch(&mut tracker, 100..480, 1, |_| Vec::new());
    assert_eq!(hidden[0].status, TrackStatus::Unseen);
    assert!(error_m(&hidden[0], Vec2::new(140.0, 0.0)) < 50.0, "{}", hidden[0].mean);
    let found = watch(&mut tracker, 480..500, 1, |time_s| {
        vec![Vec2::new(140.0, 45.0 + 5.0 * (time_s - 48.0))]
    });
    assert_eq!((found.len(), found[0].id, found[0].status), (1, 1, TrackStatus::Seen));
}

#[test]
fn a_cue_waits_while_out_of_range_and_is_dropped_once_searched() {
    let mut tracker = tracker();
    let cues = [Vec2::new(50.0, 0.0), Vec2::new(5000.0, 0.0)];
    tracker.handle_cues(0.0, &frame(0.0, cues));
    tracker.handle_cues(0.1, &frame(0.1, cues));
    assert_eq!(tracker.estimates(0.1).len(), 2);
    let left = watch(&mut tracker, 2..2000, 0, |_| Vec::new());
    assert_eq!((left.len(), left[0].id, left[0].status), (1, 2, TrackStatus::Cued));
}

#[test]
fn a_cue_that_is_sent_again_after_its_target_has_left_starts_no_second_track() {
    let (mut tracker, at) = (tracker(), |time_s: f64| vec![Vec2::new(15.0 * time_s, 0.0)]);
    let cue = |tracker: &mut Tracker, time_s| {
        tracker.handle_cues(time_s, &frame(time_s, [Vec2::zeros()]))
    };
    for second in 0..5 {
        cue(&mut tracker, second.into());
        assert_eq!(watch(&mut tracker, 10 * second + 1..10 * second + 10, 0, at).len(), 1);
    }
    watch(&mut tracker, 50..150, 0, at);
    cue(&mut tracker, 15.0);
    assert_eq!(tracker.estimates(15.0).len(), 2, "after a pause, it is meant afresh");
}

#[test]
fn a_wrong_cue_beside_a_building_is_given_up_in_the_end() {
    let world = world_of([rectangle([10.0, -200.0], [400.0, 200.0])], 20.0);
    let settings = TrackerSettings { forget_after_s: 30.0, ..TrackerSettings::default() };
    let mut tracker = Tracker::for_targets(settings, Camera::default(), world.into());
    tracker.handle_cues(0.0, &frame(0.0, [Vec2::new(5.0, 0.0)]));
    assert_eq!(watch(&mut tracker, 1..280, 0, |_| Vec::new()).len(), 1);
    assert_eq!(watch(&mut tracker, 280..350, 0, |_| Vec::new()), []);
}

#[test]
fn a_camera_that_takes_a_frame_every_two_seconds_is_enough() {
    let mut tracker = tracker();
    for time_s in (0..10).map(|frame| 2.0 * f64::from(frame)) {
        tracker.handle_frame(time_s, &frame(time_s, [Vec2::new(10.0 * time_s, 0.0)]));
        tracker.estimates(time_s + 1.9);
    }
    assert_eq!(tracker.estimates(19.0)[0].status, TrackStatus::Seen);
}

#[test]
fn bad_input_is_counted_and_harms_no_track() {
    let (mut tracker, good_m) = (tracker(), Vec2::new(10.0, 10.0));
    watch(&mut tracker, 0..100, 0, |_| vec![good_m]);
    let mut mixed = frame(10.0, [good_m, Vec2::new(f64::NAN, 0.0), good_m, good_m]);
    (mixed.detections[2].covariance.m11, mixed.detections[3].covariance.m12) =
        (-1.0, f64::INFINITY);
    for bad in [mixed, frame(9.5, [good_m]), frame(1.0, [good_m]), frame(500.0, [good_m])] {
        tracker.handle_frame(10.0, &bad);
    }
    assert_eq!(tracker.dropped(), Dropped { invalid: 3, stale: 2, out_of_order: 1 });
    assert!(error_m(&tracker.estimates(10.0)[0], good_m) < 3.0);
}

#[test]
fn a_flood_of_detections_cannot_grow_the_tracker_without_bound() {
    let mut tracker = tracker();
    watch(&mut tracker, 0..30, 5000, |_| Vec::new());
    assert!(tracker.tracks.len() <= MAX_TENTATIVE + MAX_CONFIRMED);
    assert_eq!(tracker.dropped().invalid, 30 * 4500);
}

//! Our side of `benches/peers`: the inputs, and our times on them.

use std::hint::black_box;

use rand::RngExt;
use serde_json::{Value, json};

use super::{Bench, timed};
use crate::error::Error;
use crate::estimate::{Detection, Frame, Tracker, TrackerSettings, Viewpoint};
use crate::geometry::{DubinsPath, Mat2, Pose, Vec2, cheapest_assignment};
use crate::missions::track::planner::Arithmetic;
use crate::model::{Camera, Random, normal_2d, random_stream};
use crate::plan::Situation;
use crate::study::statistics::Estimate;
use crate::study::{Campaign, in_unit_disc};

const NOISE_M: f64 = 5.0;
const SCANS: usize = 60;
/// The first scans start the tracks, and are not timed.
const TIMED_SCANS: usize = 20;
const RANGE_M: f64 = 1500.0;

/// Targets in rows that all drive east at 10 m/s, scanned ten times a second.
fn tracking(targets: usize, spacing_m: f64, clutter: usize, random: &mut Random) -> Value {
    let at_m = |target: usize, time_s: f64| {
        spacing_m * Vec2::new((target % 10) as f64 - 5.0, (target / 10) as f64 - 5.0)
            + Vec2::x() * 10.0 * time_s
    };
    let camera = Camera {
        range_m: RANGE_M + 10.0,
        false_alarms_per_frame: clutter as f64,
        ..Camera::default()
    };
    let mut tracker = Tracker::for_targets(TrackerSettings::default(), camera, Default::default());
    let mut scans = Vec::new();
    let mut times_s = Vec::new();
    let mut tracks = 0;
    for stamp_s in (1..=SCANS).map(|scan| scan as f64 / 10.0) {
        let see = |target| {
            random.random_bool(0.9).then(|| at_m(target, stamp_s) + NOISE_M * normal_2d(random))
        };
        let mut seen_m: Vec<_> = (0..targets).filter_map(see).collect();
        seen_m.extend((0..clutter).map(|_| RANGE_M * in_unit_disc(random)));
        let detections = seen_m
            .iter()
            .map(|&position_m| Detection {
                position_m,
                covariance: Mat2::identity() * NOISE_M.powi(2),
            })
            .collect();
        let frame = Frame {
            stamp_s,
            viewpoint: Some(Viewpoint::all_round(Vec2::zeros(), 100.0)),
            detections,
            ..Frame::default()
        };
        let took_s;
        (tracks, took_s) = timed(|| {
            tracker.handle_frame(stamp_s, &frame);
            tracker.estimates(stamp_s).len()
        });
        scans.push(seen_m.into_iter().map(<[f64; 2]>::from).collect::<Vec<_>>());
        times_s.push(took_s);
    }
    let first = SCANS - TIMED_SCANS;
    let starts_m = (0..targets)
        .map(|target| <[f64; 2]>::from(at_m(target, first as f64 / 10.0)))
        .collect::<Vec<_>>();
    json!({
        "starts_m": starts_m,
        "spacing_m": spacing_m,
        "clutter_per_m2": clutter as f64 / (std::f64::consts::PI * RANGE_M * RANGE_M),
        "scans_m": scans[first..],
        "tracks": tracks,
        "median_s": Estimate::median(times_s[first..].iter().copied()).value,
        "worst_s": times_s.into_iter().reduce(f64::max),
    })
}

/// The shortest time of several tries, as `timeit` takes it.
fn min_s(mut work: impl FnMut()) -> f64 {
    (0..15).map(|_| timed(&mut work).1).fold(f64::MAX, f64::min)
}

fn dubins(random: &mut Random) -> Value {
    let mut pose = || Pose {
        position_m: 5.0 * in_unit_disc(random),
        heading_rad: random.random_range(-3.1..3.1),
    };
    let pairs: Vec<_> = (0..2000).map(|_| [pose(), pose()]).collect();
    let took_s = min_s(|| {
        pairs.iter().for_each(|&[from, to]| {
            _ = black_box(DubinsPath::shortest(from, to, black_box(1.0)).length_m())
        })
    });
    let plain =
        |pair: &[Pose; 2]| pair.map(|it| [it.position_m.x, it.position_m.y, it.heading_rad]);
    json!({"pairs": pairs.iter().map(plain).collect::<Vec<_>>(), "each_s": took_s / pairs.len() as f64})
}

fn assignment(rows: usize, columns: usize, random: &mut Random) -> Value {
    const REPEATS: usize = 20;
    let costs: Vec<f64> = (0..rows * columns).map(|_| random.random()).collect();
    let took_s = min_s(|| {
        (0..REPEATS).for_each(|_| _ = black_box(cheapest_assignment(black_box(&costs), rows)))
    });
    json!({"costs": costs.chunks(columns).collect::<Vec<_>>(), "each_s": took_s / REPEATS as f64})
}

/// Over open ground, so that the peer can have the whole model. It checks that on our plan.
fn planning(campaign: &Campaign, seed: u64) -> Result<Value, Error> {
    let bench =
        Bench::new(&[&["obstacles=[]".into()], &campaign.parameters.overrides[..]].concat())?;
    let Situation { vehicle, targets, .. } = bench.situation();
    let plan = bench.searched_here(1, Arithmetic::widest(), 20, seed).0;
    let commands =
        plan.commands.0[1..].iter().map(|(_, it)| [libm::tan(it.bank_rad), it.acceleration_mps2]);
    let simulations_hz = |threads| {
        Estimate::median((0..15).map(|_| bench.rollouts_hz(threads, Arithmetic::widest(), seed)))
            .value
    };
    Ok(json!({
        "from_target_m": (vehicle.position_m - targets[0].position_at(0.0)).as_slice(),
        "target_mps": targets[0].velocity_mps().as_slice(),
        "speed_mps": vehicle.airspeed_mps,
        "smoothness": bench.track.tuning.smoothness,
        "commands": commands.collect::<Vec<_>>(),
        "cost": plan.diagnostics.costs.iter().map(|(_, cost)| cost).sum::<f64>(),
        "simulations_per_s": simulations_hz(1),
        "simulations_per_s_on_two_threads": simulations_hz(2),
    }))
}

pub(crate) fn own_side(campaign: &Campaign) -> Result<(Value, bool), Error> {
    let seed = campaign.seeds(1)[0];
    let mut random = random_stream(seed, 0);
    let scans = [
        tracking(20, 200.0, 14, &mut random),
        tracking(20, 20.0, 14, &mut random),
        tracking(100, 40.0, 50, &mut random),
    ];
    let result = json!({
        "study": "peers",
        "tracking": scans,
        "planning": planning(campaign, seed)?,
        "dubins": dubins(&mut random),
        "assignments": [assignment(8, 20, &mut random), assignment(100, 500, &mut random)],
    });
    Ok((result, true))
}

//! Drives that the vehicle might make, drawn from the belief, and who would see each of them when.
//!
//! This is not a particle filter. The futures are drawn once and keep equal weights, which is what
//! lets a set of them be a bit mask.

use rand::RngExt;

use crate::estimate::{RoadBelief, Viewpoint};
use crate::geometry::{Bounds, Vec2};
use crate::missions::search::planner::SearchSetup;
use crate::model::random_stream;
use crate::model::systematic_sample;

pub(super) const FUTURES: usize = 1024;
/// What is left at the horizon is gathered into this many patches each way.
const PATCHES_ACROSS: usize = 5;

/// A set of futures, with a bit for each.
#[derive(Clone, Copy, Default)]
pub(super) struct FutureSet(pub [u64; FUTURES / 64]);

impl FutureSet {
    fn set(&mut self, future: usize) {
        self.0[future / 64] |= 1 << (future % 64);
    }

    #[inline(always)]
    pub fn combine(&mut self, other: &Self, by: impl Fn(u64, u64) -> u64) {
        for word in 0..FUTURES / 64 {
            self.0[word] = by(self.0[word], other.0[word]);
        }
    }

    #[inline(always)]
    pub fn share(&self) -> f64 {
        let mut count = 0;
        for word in self.0 {
            count += word.count_ones();
        }
        f64::from(count) / FUTURES as f64
    }

    #[inline(always)]
    pub fn without(mut self, other: &Self) -> Self {
        self.combine(other, |mine, theirs| mine & !theirs);
        self
    }
}

/// The futures at one of the times at which a route is scored.
pub(super) struct TimeSlice {
    pub second: usize,
    /// The seconds since the last slice.
    pub span_s: usize,
    /// For each road point, how many futures that the camera would detect are at points before it.
    ranks: Vec<u16>,
    /// For each such count, those futures. Two of these give the futures on any stretch of road.
    prefix_sets: Vec<FutureSet>,
}

impl TimeSlice {
    #[inline(always)]
    pub fn detected(&self, setup: &SearchSetup, from: &Viewpoint) -> FutureSet {
        let mut detected = FutureSet::default();
        setup.runs_in_view(
            from,
            0,
            #[inline(always)]
            |run| {
                let (from, to) = (self.ranks[run.start], self.ranks[run.end]);
                if from != to {
                    detected.combine(&self.prefix_sets[usize::from(from)], |a, b| a ^ b);
                    detected.combine(&self.prefix_sets[usize::from(to)], |a, b| a ^ b);
                }
            },
        );
        detected
    }
}

/// Monte Carlo samples of the vehicle's drive, which every route of a tick is scored against.
pub(super) struct SampledFutures {
    pub start_s: f64,
    pub slices: Vec<TimeSlice>,
    /// Each future starts here.
    pub places_m: Vec<Vec2>,
    /// At the horizon: the middle of each patch's futures, and which they are.
    pub patches: Vec<(Vec2, FutureSet)>,
}

impl SampledFutures {
    /// The seed is the same for every belief (common random numbers), so that a small change in the
    /// belief is a small one here.
    pub fn draw(setup: &SearchSetup, belief: &RoadBelief, horizon_s: usize, seed: u64) -> Self {
        let motion_model = &setup.motion_model;
        let network = &setup.motion_model.network;
        let mut random = random_stream(seed, 0);
        let starts = systematic_sample(&belief.probabilities, FUTURES, 0.5);
        let mut states: Vec<_> = starts.map(|index| motion_model.state(index)).collect();
        let places_m = states.iter().map(|state| network.position_m(state.cell)).collect();

        let mut slices: Vec<TimeSlice> = Vec::new();
        let mut second = 0;
        while second < horizon_s {
            // Later slices are further apart: the far future is worth less, and is less sure.
            let span_s = 1 + second / 16;
            second += span_s;
            for state in &mut states {
                for _ in 0..span_s {
                    *state = motion_model.sample(*state, &mut random, drop);
                }
            }
            let frames = setup.camera.rate_hz * span_s as f64;
            let chance =
                (1.0 - libm::pow(1.0 - setup.camera.detection_probability, frames)).min(0.95);
            let mut detectable = Vec::new();
            for (future, state) in states.iter().enumerate() {
                if random.random_bool(chance) {
                    detectable.push((network.point_of(state.cell), future));
                }
            }
            detectable.sort_unstable();

            let mut ranks = Vec::new();
            let mut prefix_sets = vec![FutureSet::default()];
            let mut so_far = FutureSet::default();
            for (rank, &(point, future)) in detectable.iter().enumerate() {
                ranks.resize(point + 1, rank as u16);
                so_far.set(future);
                prefix_sets.push(so_far);
            }
            ranks.resize(network.points_m.len() + 1, detectable.len() as u16);
            slices.push(TimeSlice { second, span_s, ranks, prefix_sets });
        }
        let ends_m: Vec<_> = states.iter().map(|state| network.position_m(state.cell)).collect();
        Self { start_s: belief.time_s, slices, places_m, patches: patches(&ends_m) }
    }
}

fn patches(ends_m: &[Vec2]) -> Vec<(Vec2, FutureSet)> {
    let Some(bounds) = Bounds::around(ends_m.iter().copied()).map(|bounds| bounds.grown(1.0))
    else {
        return Vec::new();
    };
    let mut patches = vec![(Vec2::zeros(), FutureSet::default()); PATCHES_ACROSS * PATCHES_ACROSS];
    for (future, end_m) in ends_m.iter().enumerate() {
        let place = (end_m - bounds.low).component_div(&bounds.size()) * PATCHES_ACROSS as f64;
        let (sum_m, mask) = &mut patches[place.y as usize * PATCHES_ACROSS + place.x as usize];
        *sum_m += end_m;
        mask.set(future);
    }
    patches.retain(|(_, mask)| mask.share() > 0.0);
    patches
        .into_iter()
        .map(|(sum_m, mask)| (sum_m / (mask.share() * FUTURES as f64), mask))
        .collect()
}

//! Joint probabilistic data association (JPDA): how likely each detection is to be each track's.
//!
//! Tracks that share no detection are independent, so each cluster is solved alone: exactly if it
//! is small, and otherwise by belief propagation (Williams and Lau, "Approximate evaluation of
//! marginal association probabilities with belief propagation"), whose time is bounded.

use petgraph::unionfind::UnionFind;

/// The most joint events that are enumerated for one cluster.
const MAX_EVENTS: f64 = 20_000.0;
const MAX_PROPAGATION_ROUNDS: usize = 50;

/// What may have happened to one track in a frame.
#[derive(Clone, Debug, Default)]
pub(super) struct Hypotheses {
    pub missed: f64,
    /// For each detection in the gate, its index and weight.
    pub detected: Vec<(usize, f64)>,
}

impl Hypotheses {
    pub fn total(&self) -> f64 {
        self.missed + self.detected.iter().map(|(_, weight)| weight).sum::<f64>()
    }

    fn normalise(&mut self) {
        let total = self.total();
        self.missed /= total;
        self.detected.iter_mut().for_each(|(_, weight)| *weight /= total);
    }
}

/// Turns each track's own likelihoods into probabilities, given that no detection has two tracks.
pub(super) fn associate(tracks: &mut [Hypotheses], detections: usize) {
    tracks.iter_mut().for_each(Hypotheses::normalise);
    let mut links = UnionFind::<usize>::new(tracks.len());
    let mut first_claim = vec![None; detections];
    for (track, hypotheses) in tracks.iter().enumerate() {
        for &(detection, _) in &hypotheses.detected {
            links.union(track, *first_claim[detection].get_or_insert(track));
        }
    }
    let mut members: Vec<_> = links.into_labeling().into_iter().zip(tracks).collect();
    members.sort_by_key(|(cluster, _)| *cluster);
    for cluster in members.chunk_by_mut(|a, b| a.0 == b.0).filter(|cluster| cluster.len() > 1) {
        let mut cluster: Vec<&mut Hypotheses> =
            cluster.iter_mut().map(|(_, track)| &mut **track).collect();
        let events: f64 = cluster.iter().map(|track| 1.0 + track.detected.len() as f64).product();
        if events <= MAX_EVENTS {
            enumerate(&mut cluster, detections);
        } else {
            propagate(&mut cluster, detections);
        }
        cluster.into_iter().for_each(Hypotheses::normalise);
    }
}

/// Computes a cluster's exact marginals, by enumerating its joint events.
fn enumerate(cluster: &mut [&mut Hypotheses], detections: usize) {
    /// Adds every way to complete an event of weight `so_far` to `sums`. Returns their total
    /// weight, less that factor.
    fn visit(
        tracks: &[Hypotheses],
        sums: &mut [&mut Hypotheses],
        taken: &mut [bool],
        so_far: f64,
    ) -> f64 {
        let (Some((track, later)), Some((sum, later_sums))) =
            (tracks.split_first(), sums.split_first_mut())
        else {
            return 1.0;
        };
        let mut total = track.missed * visit(later, later_sums, taken, so_far * track.missed);
        sum.missed += so_far * total;
        for (&(detection, weight), (_, sum)) in track.detected.iter().zip(&mut sum.detected) {
            if !std::mem::replace(&mut taken[detection], true) {
                let branch = weight * visit(later, later_sums, taken, so_far * weight);
                *sum += so_far * branch;
                total += branch;
                taken[detection] = false;
            }
        }
        total
    }

    let tracks: Vec<Hypotheses> = cluster.iter().map(|track| (**track).clone()).collect();
    for sum in cluster.iter_mut() {
        sum.missed = 0.0;
        sum.detected.iter_mut().for_each(|(_, weight)| *weight = 0.0);
    }
    visit(&tracks, cluster, &mut vec![false; detections], 1.0);
}

/// Approximates a cluster's marginals by loopy belief propagation.
fn propagate(cluster: &mut [&mut Hypotheses], detections: usize) {
    // For each pairing: how free the detection is of other tracks, and how much this one wants it.
    let mut messages: Vec<Vec<(f64, f64)>> =
        cluster.iter().map(|track| vec![(1.0, 0.0); track.detected.len()]).collect();
    let mut demand = vec![0.0; detections];
    for _ in 0..MAX_PROPAGATION_ROUNDS {
        demand.fill(0.0);
        for (track, messages) in cluster.iter().zip(&mut messages) {
            let offers = track.detected.iter().zip(messages.iter());
            let total: f64 = offers.map(|((_, weight), (free, _))| weight * free).sum();
            for (&(detection, weight), (free, wanted)) in track.detected.iter().zip(messages) {
                *wanted = weight / (track.missed + (total - weight * *free).max(0.0));
                demand[detection] += *wanted;
            }
        }
        let mut largest_change: f64 = 0.0;
        for (track, messages) in cluster.iter().zip(&mut messages) {
            for (&(detection, _), (free, wanted)) in track.detected.iter().zip(messages) {
                let now_free = 1.0 / (1.0 + (demand[detection] - *wanted).max(0.0));
                largest_change = largest_change.max((now_free / *free - 1.0).abs());
                *free = now_free;
            }
        }
        if largest_change < 1e-3 {
            break;
        }
    }
    for (track, messages) in cluster.iter_mut().zip(&messages) {
        for ((_, weight), (free, _)) in track.detected.iter_mut().zip(messages) {
            *weight *= free;
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    fn track(missed: f64, detected: &[(usize, f64)]) -> Hypotheses {
        Hypotheses { missed, detected: detected.to_vec() }
    }

    #[test]
    fn two_tracks_cannot_both_have_one_detection() {
        // The events weigh 1 (neither), 6 (the first) and 3 (the second).
        let mut tracks = [track(1.0, &[(0, 6.0)]), track(1.0, &[(0, 3.0)]), track(1.0, &[])];
        associate(&mut tracks, 1);
        assert_abs_diff_eq!(tracks[0].detected[0].1, 0.6, epsilon = 1e-12);
        assert_abs_diff_eq!(tracks[1].detected[0].1, 0.3, epsilon = 1e-12);
        assert_abs_diff_eq!(tracks[2].missed, 1.0);
    }

    #[test]
    fn propagation_is_exact_on_a_chain_too_long_to_enumerate_in_flight() {
        let link = |index: usize| track(0.5, &[(index, 2.0 + index as f64), (index + 1, 3.0)]);
        let mut approximate: Vec<_> = (0..12).map(link).collect();
        let mut exact = approximate.clone();
        assert!(3f64.powi(12) > MAX_EVENTS);
        associate(&mut approximate, 13);
        enumerate(&mut exact.iter_mut().collect::<Vec<_>>(), 13);
        for (approximate, exact) in approximate.iter().zip(&mut exact) {
            exact.normalise();
            assert_abs_diff_eq!(approximate.detected[0].1, exact.detected[0].1, epsilon = 1e-3);
        }
    }

    #[test]
    fn a_crowd_gives_probabilities_that_overbook_no_detection() {
        let weight = |a: usize, b: usize| 50.0 / (1.0 + a.abs_diff(b).pow(2) as f64);
        let all = |a| (0..60).map(|b| (b, weight(a, b))).collect::<Vec<_>>();
        let mut tracks: Vec<_> = (0..80).map(|a| track(0.1, &all(a))).collect();
        associate(&mut tracks, 60);
        for detection in 0..60 {
            let booked: f64 = tracks.iter().map(|track| track.detected[detection].1).sum();
            assert!((0.9..1.01).contains(&booked), "{booked}");
        }
    }
}

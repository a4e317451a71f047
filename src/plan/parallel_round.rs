//! One round of several workers, side by side.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

/// A few rounds' time. A worker that is later than that has lost its processor.
const MAX_SPINS: usize = 20_000;

/// A worker that is done waits awake for those still at work. rayon would put it to sleep within
/// some tens of microseconds, and waking it can take many rounds.
pub(crate) fn parallel_round<W: Send>(workers: &mut [W], round: impl Fn(&mut W) + Sync) {
    let count = workers.len();
    let (begun, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    workers.par_iter_mut().for_each(|worker| {
        begun.fetch_add(1, Ordering::Relaxed);
        round(worker);
        done.fetch_add(1, Ordering::Relaxed);
        let is_waiting = |_: &usize| {
            begun.load(Ordering::Relaxed) == count && done.load(Ordering::Relaxed) < count
        };
        (0..MAX_SPINS).take_while(is_waiting).for_each(|_| std::hint::spin_loop());
    });
}

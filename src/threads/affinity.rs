//! Which processors the calling thread may run on, in Linux.

use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

pub(super) fn allowed_cpus() -> Vec<usize> {
    let set = sched_getaffinity(None).unwrap_or_default();
    (0..CpuSet::MAX_CPU).filter(|cpu| set.is_set(*cpu)).collect()
}

/// Given some of those that are allowed. If that is refused, it runs where it did.
pub(super) fn keep_to(cpus: &[usize]) {
    let mut set = CpuSet::new();
    cpus.iter().for_each(|&cpu| set.set(cpu));
    sched_setaffinity(None, &set).ok();
}

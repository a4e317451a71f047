//! Threads for the search, and the processors that they run on.

#[cfg(target_os = "linux")]
mod affinity;
#[cfg(not(target_os = "linux"))]
mod affinity {
    pub(super) fn allowed_cpus() -> Vec<usize> {
        (0..std::thread::available_parallelism().map_or(1, usize::from)).collect()
    }

    pub(super) fn keep_to(_: &[usize]) {}
}

use crate::formats::InputError;

/// Those of the asked-for processors that this thread may use; failing that, all that it may.
fn usable_cpus(whose: &str, asked: &[usize]) -> Vec<usize> {
    let allowed = affinity::allowed_cpus();
    let usable: Vec<_> = allowed.iter().copied().filter(|cpu| asked.contains(cpu)).collect();
    if usable.is_empty() && !asked.is_empty() {
        tracing::warn!("the {whose} runs on any processor: this process may use none of {asked:?}");
    }
    if usable.is_empty() { allowed } else { usable }
}

/// For the calling thread.
pub(crate) fn pin(whose: &str, cpus: &[usize]) {
    affinity::keep_to(&usable_cpus(whose, cpus));
}

/// The processors are shared out among the threads. Left alone, Linux often wakes two on the same
/// one, and takes most of a tick to move either.
pub(crate) fn search_pool(threads: usize, cpus: &[usize]) -> Result<rayon::ThreadPool, InputError> {
    let cpus = usable_cpus("search", cpus);
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = threads.min(cores).min(cpus.len()).max(1);
    let take_a_share = move |index: usize| {
        affinity::keep_to(&Vec::from_iter(cpus.iter().copied().skip(index).step_by(threads)));
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).start_handler(take_a_share);
    pool.thread_name(|index| format!("search {index}")).build().map_err(no_thread)
}

pub(crate) fn no_thread(cause: impl std::fmt::Display) -> InputError {
    InputError::new(
        format!("could not start a thread: {cause}"),
        "lower `planner.threads`, or raise the process limit",
    )
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn every_processor_goes_to_exactly_one_thread() {
        let mut shares =
            search_pool(2, &[]).unwrap().broadcast(|_| affinity::allowed_cpus()).concat();
        shares.sort_unstable();
        assert_eq!(shares, affinity::allowed_cpus());

        let one = search_pool(2, &[shares[0], 5000]).unwrap();
        assert_eq!(one.broadcast(|_| affinity::allowed_cpus()), [[shares[0]]]);
    }
}

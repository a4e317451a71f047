//! Starts threads, and gives each its priority and its processors.

#[cfg(target_os = "linux")]
mod affinity;
#[cfg(not(target_os = "linux"))]
mod affinity {
    pub(super) fn allowed_cpus() -> Vec<usize> {
        (0..std::thread::available_parallelism().map_or(1, usize::from)).collect()
    }

    pub(super) fn keep_to(_: &[usize]) {}
}

mod priority;

use std::thread::JoinHandle;

pub(crate) use priority::{Urgency, adopt, lock_memory};

use crate::error::Error;

/// Those of the asked-for processors that this thread may use; failing that, all that it may.
fn usable_cpus(whose: &str, asked: &[usize]) -> Vec<usize> {
    let allowed = affinity::allowed_cpus();
    let usable: Vec<_> = allowed.iter().copied().filter(|cpu| asked.contains(cpu)).collect();
    if usable.is_empty() && !asked.is_empty() {
        tracing::warn!("{whose} runs on any processor: this process may use none of {asked:?}");
    }
    if usable.is_empty() { allowed } else { usable }
}

/// For the calling thread.
fn pin(whose: &str, cpus: &[usize]) {
    affinity::keep_to(&usable_cpus(whose, cpus));
}

/// The processors are shared out among the threads. Left alone, Linux often wakes two on the same
/// one, and takes most of a tick to move either.
pub(crate) fn search_pool(threads: usize, cpus: &[usize]) -> Result<rayon::ThreadPool, Error> {
    let cpus = usable_cpus("the search", cpus);
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = threads.min(cores).min(cpus.len()).max(1);
    let take_a_share = move |index: usize| {
        affinity::keep_to(&Vec::from_iter(cpus.iter().copied().skip(index).step_by(threads)));
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).start_handler(take_a_share);
    pool.thread_name(|index| format!("search {index}")).build().map_err(no_thread)
}

/// `top` shows the name.
pub(crate) fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>, Error> {
    std::thread::Builder::new().name(name.into()).spawn(work).map_err(no_thread)
}

/// Waits for a thread to end. Its panic has been logged, and becomes an error here.
pub(crate) fn join<T>(thread: JoinHandle<T>) -> Result<T, Error> {
    let name = thread.thread().name().unwrap_or_default().to_owned();
    thread
        .join()
        .map_err(|_| Error::system(format!("the {name} thread failed"), "start the node again"))
}

fn no_thread(cause: impl std::fmt::Display) -> Error {
    Error::system(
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

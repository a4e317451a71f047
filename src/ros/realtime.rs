//! Priority and processors for the planner's threads. What the system refuses is warned of, and
//! the flight goes on without it.

use rustix::thread::{CpuSet, sched_setaffinity};
use thread_priority::{RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy};

use crate::autonomy::RealtimeSettings;

/// For the calling thread.
pub(crate) fn adopt_for_the_tick(settings: &RealtimeSettings) {
    pin("tick", &settings.tick_cpus);
    let Some(priority) = settings.priority else { return };
    let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
    let set = |priority| {
        thread_priority::set_thread_priority_and_policy(
            thread_priority::thread_native_id(),
            ThreadPriority::Crossplatform(priority),
            policy,
        )
        .ok()
    };
    if priority.try_into().ok().and_then(set).is_none() {
        tracing::warn!(
            "the tick runs at normal priority: `realtime.priority` needs an `rtprio` limit of {priority}, or CAP_SYS_NICE"
        );
    }
}

pub(super) fn pin(thread: &str, cpus: &[usize]) {
    let mut set = CpuSet::new();
    cpus.iter().filter(|cpu| **cpu < CpuSet::MAX_CPU).for_each(|&cpu| set.set(cpu));
    if !cpus.is_empty() && sched_setaffinity(None, &set).is_err() {
        tracing::warn!("the {thread} runs on any processor: this process may use none of {cpus:?}");
    }
}

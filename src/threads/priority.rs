//! Real-time priority and locked memory. What the system refuses is warned of, and the flight goes
//! on without it.

use crate::runtime::RealtimeSettings;

/// How much it matters that a thread runs as soon as it can.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Urgency {
    Tick,
    /// A thread on the way from a sensor to the tick, or from the tick to the autopilot. It is one
    /// step below the tick, so that a flood of messages cannot keep the tick from its processor.
    Feed,
    Ordinary,
}

/// Gives the calling thread what the settings ask for a thread of its urgency.
pub(crate) fn adopt(urgency: Urgency, settings: &RealtimeSettings) {
    if urgency == Urgency::Tick {
        super::pin("the tick", &settings.tick_cpus);
    }
    let (priority, asked) = match (urgency, settings.priority) {
        (Urgency::Tick, Some(asked)) => (asked, asked),
        (Urgency::Feed, Some(asked)) => (asked.saturating_sub(1).max(1), asked),
        _ => return,
    };
    if !run_first_in_first_out(priority) {
        let thread = std::thread::current();
        tracing::warn!(
            "the {} runs at normal priority: `realtime.priority` needs an `rtprio` limit of {asked}, or CAP_SYS_NICE",
            thread.name().unwrap_or("thread")
        );
    }
}

#[cfg(feature = "ros")]
fn run_first_in_first_out(priority: u8) -> bool {
    use thread_priority::{RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy};

    let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
    priority.try_into().is_ok_and(|priority| {
        let (thread, priority) =
            (thread_priority::thread_native_id(), ThreadPriority::Crossplatform(priority));
        thread_priority::set_thread_priority_and_policy(thread, priority, policy).is_ok()
    })
}

/// Only the nodes ask for it.
#[cfg(not(feature = "ros"))]
fn run_first_in_first_out(_priority: u8) -> bool {
    false
}

/// With real-time priority, keeps the process's pages in memory, so that no tick waits for the disk.
pub(crate) fn lock_memory(settings: &RealtimeSettings) {
    if settings.priority.is_some() && !lock_all_pages() {
        tracing::warn!(
            "memory is not locked: `realtime.priority` needs an unlimited `memlock`, or CAP_IPC_LOCK"
        );
    }
}

#[cfg(target_os = "linux")]
fn lock_all_pages() -> bool {
    use rustix::mm::{MlockAllFlags, mlockall};
    use rustix::process::{Resource, getrlimit};
    use rustix::thread::{CapabilitySet, capabilities};

    // Under any limit, an allocation in flight could reach it and end the process.
    let is_unlimited = getrlimit(Resource::Memlock).current.is_none()
        || capabilities(None).is_ok_and(|it| it.effective.contains(CapabilitySet::IPC_LOCK));
    // Pages are locked as they are first used, or every thread's whole stack and arena would be.
    is_unlimited
        && mlockall(MlockAllFlags::CURRENT | MlockAllFlags::FUTURE | MlockAllFlags::ONFAULT).is_ok()
}

#[cfg(not(target_os = "linux"))]
fn lock_all_pages() -> bool {
    false
}

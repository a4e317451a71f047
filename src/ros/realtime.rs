//! Priority and processors for the tick. What the system refuses is warned of, and
//! the flight goes on without it.

use thread_priority::{RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy};

use crate::autonomy::RealtimeSettings;
use crate::threads::pin;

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

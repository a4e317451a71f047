//! The log, on standard error. A write that fails is never a reason to stop.

use tracing_subscriber::fmt::MakeWriter;
use tracing_subscriber::fmt::format::debug_fn;

use crate::error::printable;

pub(super) fn start() {
    start_with(std::io::stderr);
}

/// Starts a node's log. Lines wait for a blocked terminal in a thread of their own, and are dropped
/// if too many do. Keep what this gives until the end.
#[cfg(feature = "ros")]
pub(super) fn start_without_blocking() -> impl Drop {
    const MAX_WAITING_LINES: usize = 1000;
    let builder = tracing_appender::non_blocking::NonBlockingBuilder::default();
    let (writer, flusher) =
        builder.buffered_lines_limit(MAX_WAITING_LINES).finish(std::io::stderr());
    start_with(writer);
    // A panic that is caught must not wait for the terminal either.
    std::panic::set_hook(Box::new(|panic| tracing::error!("{panic}")));
    flusher
}

fn start_with(writer: impl for<'a> MakeWriter<'a> + Send + Sync + 'static) {
    let plain = tracing_subscriber::fmt().with_target(false).without_time();
    // A message may quote a name from a file, or from the network.
    let fields = debug_fn(|out, _, value| write!(out, "{}", printable(&format!("{value:?}"))));
    plain.fmt_fields(fields).log_internal_errors(false).with_writer(writer).init();
}

//! Starts ROS, and says why if it will not.

use std::os::unix::process::CommandExt;
use std::panic;
use std::process::Command;

use super::transport;
use crate::error::Error;

const NO_LOG_FILE: &str = "--disable-external-lib-logs";

pub(super) fn failure(action: &str, cause: impl std::fmt::Display) -> Error {
    let remedy = "check the arguments after --ros-args: a namespace starts with `/`, and names have only letters, digits and underscores";
    Error::ros(format!("ROS could not {action}: {cause}"), remedy)
}

/// Call before any input is read: Fast DDS takes its settings only from the environment, which
/// safe code can change only by starting the process again.
pub(crate) fn start() -> Result<(), Error> {
    create()?;
    if let Some(mut again) = this_command()
        && transport::add_profile(&mut again)
    {
        tracing::warn!("could not start again with a DDS profile: {}", again.exec());
    }
    Ok(())
}

/// The process's one context.
pub(super) fn create() -> Result<r2r::Context, Error> {
    create_without_panic()?.map_err(|cause| {
        start_again_without_log_file();
        failure("start", cause)
    })
}

/// r2r 0.9.7 panics, with ROS's own message, on arguments that ROS refuses.
fn create_without_panic() -> Result<r2r::Result<r2r::Context>, Error> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let created = panic::catch_unwind(r2r::Context::create);
    panic::set_hook(hook);
    created.map_err(|payload| {
        let message = payload.downcast_ref::<String>().map_or("", String::as_str);
        let (cause, _place_in_ros) = message.split_once(", at ").unwrap_or((message, ""));
        failure("start", cause)
    })
}

/// ROS will not start where it cannot open a log file, as on a read-only disk, though we log
/// nothing there. r2r tries only once, with the process's own arguments. Returns only in vain.
fn start_again_without_log_file() {
    if let Some(mut again) = this_command()
        && !again.get_args().any(|argument| argument == NO_LOG_FILE)
    {
        let cause = again.args(["--ros-args", NO_LOG_FILE]).exec();
        tracing::warn!("could not start again without ROS's log file: {cause}");
    }
}

fn this_command() -> Option<Command> {
    let mut arguments = std::env::args_os();
    let mut command = Command::new(std::env::current_exe().ok()?);
    command.arg0(arguments.next()?).args(arguments);
    Some(command)
}

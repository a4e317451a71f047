//! The `goshawk` command.

fn main() -> std::process::ExitCode {
    goshawk::run_command_line()
}

//! The `rankplace` command.

fn main() -> std::process::ExitCode {
    rankplace::command_line(std::env::args_os())
}

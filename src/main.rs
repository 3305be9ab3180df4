//! The `swarmrec` binary.

fn main() -> std::process::ExitCode {
    swarmrec::run()
}

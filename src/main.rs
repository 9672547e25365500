//! The `servolab` program.

fn main() -> std::process::ExitCode {
    servolab::main(servolab::Registry::builtin())
}

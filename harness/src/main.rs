//! A hardware-in-the-loop test harness for TI battery fuel gauges.

mod bench;
mod cli;
mod clock;
mod daemon;
mod diff;
mod exit;
mod fit;
#[cfg(test)]
mod fuzz;
mod input;
mod launch;
mod plan;
mod probe;
mod pulse;
mod recording;
mod report;
mod rig;
mod runner;
mod sequence;
mod snapshot;
mod ti_files;
mod trace;

fn main() -> std::process::ExitCode {
    cli::main()
}

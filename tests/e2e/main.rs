//! The binary, end to end.

mod fit_cell;
mod replay_logs;
mod replay_runs;
mod rigs;
mod sequences;
mod sim_serve;
mod support;

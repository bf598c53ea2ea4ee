//! The binary, end to end.

mod replay_logs;
mod fit_cell;
mod sequences;
mod sim_serve;
mod support;

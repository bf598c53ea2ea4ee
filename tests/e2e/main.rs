//! The binary, end to end.

mod replay_logs;
mod sequences;
mod sim_serve;
mod support;

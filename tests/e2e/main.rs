//! The binary, end to end.

mod sequences;
mod sim_serve;
mod support;

//! The binary, end to end.

mod adapters;
mod bq2063;
mod bq27510;
mod bq34210;
mod clients;
mod config_files;
mod endings;
mod field_faults;
mod fit_cell;
mod gauge_commands;
mod gauge_flash;
mod gauge_memory;
mod instruments;
mod judging;
mod links;
mod own_profiles;
mod probe;
mod replay_logs;
mod replay_runs;
mod rigs;
mod sequences;
mod server;
mod shipped;
mod sim_serve;
mod support;

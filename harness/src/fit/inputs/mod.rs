//! The logs, runs and packages that a fit reads, with the options that say how.

pub mod discharges;
pub mod logs;
pub mod ocv_table;
pub mod package;
pub mod selection;

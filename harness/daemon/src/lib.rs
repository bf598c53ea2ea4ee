//! The daemon: a queue of jobs for many rigs, its HTTP API, and the client of that API.

pub mod guardian;

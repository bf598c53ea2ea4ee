//! The binary, end to end.

mod sequences;
mod support;

//! The binary, end to end.

mod support;

//! Judges a recording, as a stream.

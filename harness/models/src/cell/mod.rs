//! An equivalent-circuit model of a lithium cell, and its fit to recordings.

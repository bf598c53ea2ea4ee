"""The parts of `benches/mutants`."""

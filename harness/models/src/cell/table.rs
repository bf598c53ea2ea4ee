//! Linear interpolation in tables that share a rising grid.

/// A place between two neighbouring points of a grid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    index: usize,
    /// Outside 0 to 1 when the place lies beyond the grid.
    fraction: f64,
}

impl Place {
    /// The grid must rise and have two points or more.
    pub fn find(grid: &[f64], x: f64) -> Self {
        let index = grid.partition_point(|point| *point <= x).clamp(1, grid.len() - 1) - 1;
        Self { index, fraction: (x - grid[index]) / (grid[index + 1] - grid[index]) }
    }

    /// Beyond the grid, holds the last value.
    pub fn held(self, values: &[f64]) -> f64 {
        Self { fraction: self.fraction.clamp(0.0, 1.0), ..self }.extended(values)
    }

    /// Beyond the grid, keeps the last slope.
    pub fn extended(self, values: &[f64]) -> f64 {
        values[self.index] + (values[self.index + 1] - values[self.index]) * self.fraction
    }
}

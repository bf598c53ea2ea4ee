//! The data flash as rows of 32 bytes: each block that the map uses, in order of subclass.
//!
//! The order is ours. A real part's image cannot be loaded into the simulator, nor the other way.

use gaugerig_models::bq27510::flash::{self, BLOCK_BYTES, Block, Flash, bytes_of};
use gaugerig_models::gauge::{Config, Location};

/// A real image has 1024 bytes.
const LEAST_ROWS: usize = 32;

pub struct Image {
    map: Vec<(&'static str, Location)>,
    /// The subclass and block of each row that has one.
    blocks: Vec<(u8, u8)>,
    pub rows: Vec<Block>,
}

impl Image {
    pub fn new(config: &Config, values: &Flash) -> Self {
        let map = flash::map(&Config { simulated: true, ..config.clone() });
        let mut blocks: Vec<_> =
            map.iter().flat_map(|(_, at)| bytes_of(*at)).map(|it| it.0).collect();
        blocks.sort_unstable();
        blocks.dedup();
        // Bytes that no parameter has stand for the private ones, which a host must keep.
        let rows = vec![[0x5A; BLOCK_BYTES]; blocks.len().max(LEAST_ROWS)];
        let mut image = Self { map, blocks, rows };
        image.store(values);
        image
    }

    pub fn block(&mut self, which: (u8, u8)) -> Option<&mut Block> {
        Some(&mut self.rows[self.blocks.binary_search(&which).ok()?])
    }

    fn row(&self, which: (u8, u8)) -> usize {
        self.blocks.partition_point(|known| *known < which)
    }

    pub fn store(&mut self, values: &Flash) {
        for (name, location) in &self.map {
            let bytes = location.encode(values.raw(name)).unwrap_or_default();
            for ((which, at), byte) in bytes_of(*location).zip(bytes) {
                let row = self.row(which);
                self.rows[row][at] = byte;
            }
        }
    }

    pub fn load(&self, values: &mut Flash) {
        for (name, location) in &self.map {
            let bytes = bytes_of(*location).map(|(which, at)| self.rows[self.row(which)][at]);
            values.put_raw(name, location.decode(bytes));
        }
    }

    pub fn sum(&self) -> u16 {
        self.rows.as_flattened().iter().fold(0, |sum, byte| sum.wrapping_add((*byte).into()))
    }
}

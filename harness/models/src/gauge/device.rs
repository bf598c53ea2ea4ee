//! How TI's tools and their files know a part.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Device {
    /// Its answer to DEVICE_TYPE, and the `Device Number` of its files.
    pub number: u16,
    /// Its answer to FW_VERSION, where another part has the same number.
    pub firmware: Option<u16>,
    /// Its seven-bit address while it gauges.
    pub address: u8,
    /// Its address in ROM mode, if it has flash to program.
    pub rom_address: Option<u8>,
}

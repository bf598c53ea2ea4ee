//! What users have reported of USBTMC instruments and of the MCP2221A.

use crate::devices::Trouble;
use crate::faults::{Effect, Fault};
use crate::usbtmc::Quirk;

macro_rules! faults {
    ($($name:literal $effect:ident($kind:expr) $summary:literal)*) => {
        pub static USB_FAULTS: &[(Fault, Effect)] =
            &[$((Fault { name: $name, summary: $summary }, Effect::$effect($kind))),*];
    };
}

faults! {
    "usb-full-packets" Usb(Quirk::FullPackets) "The load, on USB, ends no reply with a short packet"
    "usb-slow-pieces" Usb(Quirk::SlowPieces) "The load, on USB, replies in slow pieces"
    "usb-empty-packets" Usb(Quirk::EmptyPackets) "The load, on USB, sends empty packets"
    "usb-stalls" Usb(Quirk::Stalls) "The load, on USB, stalls after each reply until it is cleared"
    "usb-few-opens" Usb(Quirk::FewOpens) "The load, on USB, dies after 200 openings or clears"
    "usb-fragile" Usb(Quirk::Fragile) "The load, on USB, dies of a read that follows no query"
    "mcp2221a-stale-nack" Mcp2221a(Trouble::StaleNack) "The adapter's NACK flag stays set"
    "mcp2221a-stuck-write" Mcp2221a(Trouble::StuckWrite) "One write lasts until it is cancelled"
    "mcp2221a-deaf" Mcp2221a(Trouble::Deaf) "The adapter finds no gauge until it is reset"
    "mcp2221a-sda-low" Mcp2221a(Trouble::StuckRead) "A read stalls, and its cancel leaves SDA low"
}

/// What the fault of this name does to a USBTMC interface, if it is such a fault.
pub fn usb_quirk(name: &str) -> Option<Quirk> {
    match USB_FAULTS.iter().find(|(fault, _)| fault.name == name)? {
        (_, Effect::Usb(quirk)) => Some(*quirk),
        _ => None,
    }
}

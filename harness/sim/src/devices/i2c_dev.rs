//! A stand-in for Linux's combined I2C transfer, which has no wire protocol of its own.
//!
//! A request is the address, the count to read and the count to write, each a big-endian u16, and
//! then the bytes to write. Its reply is an errno byte, and as many bytes as were to be read.

use super::{Device, I2cBus, Site};
use crate::gauge::Nack;
use crate::link::Framing;

const ENXIO: u8 = 6;
const EREMOTEIO: u8 = 121;

struct I2cDev;

pub fn build(_: Site) -> Box<dyn Device> {
    Box::new(I2cDev)
}

impl Device for I2cDev {
    fn framing(&self) -> Framing {
        Framing::Counted
    }

    fn receive(&mut self, message: &[u8], bus: &mut I2cBus, replies: &mut Vec<u8>) {
        let [_, address, high, low, _, _, ref bytes @ ..] = *message else { return };
        let mut data = vec![0; u16::from_be_bytes([high, low]).into()];
        replies.push(match bus.transfer(address, bytes, &mut data) {
            Ok(()) => 0,
            Err(Nack::Address) => ENXIO,
            Err(Nack::Data) => EREMOTEIO,
        });
        replies.extend(data);
    }
}

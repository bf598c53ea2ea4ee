//! Serial ports, opened for this process alone.

use std::fmt::Display;
use std::io::ErrorKind::{NotFound, PermissionDenied};

use tokio_serial::{ClearBuffer, ErrorKind, SerialPort, SerialStream, StopBits};

use super::PATIENCE;
use crate::bench::error::Problem;
use crate::rig::{LinkSettings, Parity};

pub fn open(port: &str, settings: &LinkSettings) -> Result<SerialStream, Problem> {
    let parity = match settings.parity.unwrap_or_default() {
        Parity::None => tokio_serial::Parity::None,
        Parity::Even => tokio_serial::Parity::Even,
        Parity::Odd => tokio_serial::Parity::Odd,
    };
    let stop_bits = if settings.stop_bits == Some(2) { StopBits::Two } else { StopBits::One };
    let builder = tokio_serial::new(port, settings.baud()).parity(parity).stop_bits(stop_bits);
    let stream = SerialStream::open(&builder).map_err(|error| explain(port, &error))?;
    // Replies that an earlier program never collected.
    stream.clear(ClearBuffer::Input).map_err(|error| explain(port, &error))?;
    Ok(stream)
}

fn explain(port: &str, error: &tokio_serial::Error) -> Problem {
    let (cause, remedy) = match error.kind() {
        ErrorKind::Io(NotFound) => (
            format!("there is no port {port}"),
            "plug it in and switch it on, and name it by its path in /dev/serial/by-id, \
             which outlives a replugging",
        ),
        ErrorKind::Io(PermissionDenied) => (
            format!("permission to open {port} is denied"),
            "add your user to the port's group (`sudo usermod -aG dialout $USER`), and log in again",
        ),
        // This is how the crate reports a port that is locked.
        ErrorKind::NoDevice => (
            format!("{port} is busy"),
            "close the program that has it open: `fuser -v` names it, and it is often ModemManager",
        ),
        _ => (
            format!("cannot open {port} as a serial port: {error}"),
            "check the rig's `at` and `link`",
        ),
    };
    Problem::passing(cause, remedy)
}

pub fn silent(question: impl Display, settings: &LinkSettings) -> Problem {
    Problem::passing(
        format!("no answer to {question} within {} s, at {settings}", PATIENCE.as_secs_f64()),
        "check its power and its cable (it may need a null modem), and give the rig's `link` the \
         baud rate, parity and terminator on its panel",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Root may open any port, so a test cannot count on being refused by a real one.
    #[test]
    fn a_denied_permission_names_the_group() {
        let denied = std::io::Error::from_raw_os_error(13).into();
        let message = explain("/dev/ttyUSB0", &denied).to_string();
        assert!(message.contains("/dev/ttyUSB0 is denied") && message.contains("dialout"));
    }
}

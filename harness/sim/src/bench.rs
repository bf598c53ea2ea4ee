//! The handle through which a simulated bench is reached.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use gaugerig_models::units::Percent;
use tokio::io::{AsyncRead, AsyncWrite, DuplexStream};
use tokio::net::TcpListener;
use tokio::task::JoinHandle;
use tokio::time::Instant;

use crate::gauge::SimulatedGauge;
use crate::link::{self, Carrier};
use crate::setup::{Setup, SetupError};
use crate::usbtmc::Quirk;
use crate::world::{Switched, Truth, World};

/// Bytes that an in-process link holds each way before its writer must wait.
const LINK_BUFFER: usize = 64 * 1024;

/// How long to wait for the host to recover when it cannot accept a connection.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// A simulated bench. Clones share it. Devices go by their index in the [`Setup`].
#[derive(Clone)]
pub struct Bench {
    world: Arc<Mutex<World>>,
    start: Instant,
    speed: f64,
}

impl Bench {
    /// Bench time starts now.
    pub fn new(setup: Setup) -> Result<Self, SetupError> {
        let speed = setup.speed;
        if !(speed.is_finite() && speed > 0.0) {
            return Err(SetupError::BadSpeed(speed));
        }
        Ok(Self { world: Arc::new(Mutex::new(World::new(setup)?)), start: Instant::now(), speed })
    }

    /// A new link to a device, served by a task that ends when the link is dropped.
    pub fn connect(&self, device: usize) -> DuplexStream {
        self.connect_by(device, Carrier::Socket)
    }

    /// The same, with the bytes that this kind of link would carry.
    pub fn connect_by(&self, device: usize, carrier: Carrier) -> DuplexStream {
        let (ours, theirs) = tokio::io::duplex(LINK_BUFFER);
        self.attach(device, carrier, ours);
        theirs
    }

    /// Spawns a task that serves a device on a stream, such as a pty, until that ends.
    pub fn attach(
        &self,
        device: usize,
        carrier: Carrier,
        stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    ) {
        tokio::spawn(link::carry(self.clone(), device, carrier, stream));
    }

    /// Spawns a task that serves a device to everyone who connects.
    pub fn serve(&self, device: usize, carrier: Carrier, listener: TcpListener) -> JoinHandle<()> {
        let bench = self.clone();
        tokio::spawn(async move {
            loop {
                match listener.accept().await {
                    Ok((socket, _)) => {
                        // This fails only on a socket that has closed already.
                        let _ = socket.set_nodelay(true);
                        bench.attach(device, carrier, socket);
                    }
                    Err(error) => {
                        tracing::warn!("cannot accept a connection: {error}");
                        tokio::time::sleep(ACCEPT_PAUSE).await;
                    }
                }
            }
        })
    }

    /// Puts another gauge behind the adapter.
    pub fn fit_gauge(&self, gauge: Box<dyn SimulatedGauge>) {
        self.world().fit_gauge(gauge);
    }

    /// What the faults ask of a device's USB interface. Ask before an output goes on.
    pub fn usb_quirks(&self, device: usize) -> Vec<Quirk> {
        self.world().usb_quirks(device)
    }

    /// How things really stand, free of any instrument's error.
    pub fn truth(&self) -> Truth {
        self.world().truth()
    }

    /// Raises the cell's resistance by a share of its present value, as an operator would.
    pub fn age_cell(&self, resistance_rise: Percent) {
        self.world().age_cell(resistance_rise);
    }

    /// Takes the gauge's power away and gives it back. Says whether that is simulated for the part.
    pub fn power_cycle_gauge(&self) -> bool {
        self.world().power_cycle_gauge()
    }

    /// Swaps a gauge that is programmed by pulses for one that nobody has programmed.
    pub fn fit_new_part(&self) {
        self.world().fit_new_part();
    }

    /// Turns the PGM fixture's switch, as an operator would.
    pub fn turn_pgm_switch(&self, to_part: bool) {
        self.world().turn_pgm_switch(to_part);
    }

    /// Pulls a device's data cable for some time, just before its message after so many more.
    pub fn unplug(&self, device: usize, after_messages: u32, time: Duration) {
        self.world().habits.unplug(device, after_messages, time);
    }

    /// Undoes that. Says whether any cable had come to be pulled.
    pub fn plug_in(&self) -> bool {
        self.world().habits.plug_in()
    }

    /// Tells `watcher` whenever an output goes on or off. It must not call back into the bench.
    pub fn watch(&self, watcher: impl FnMut(Switched) + Send + 'static) {
        self.world().watch(Box::new(watcher));
    }

    /// Brings the bench up to the present, as speaking to a device does.
    pub fn catch_up(&self) {
        drop(self.world());
    }

    /// The world as it is now.
    pub(crate) fn world(&self) -> MutexGuard<'_, World> {
        let mut world = self.world.lock().expect("the simulator does not panic");
        // Whole microseconds keep a paused clock's whole seconds exact.
        let micros = self.start.elapsed().as_micros() as f64 * self.speed;
        world.advance_to(Duration::from_micros(micros as u64));
        world
    }
}

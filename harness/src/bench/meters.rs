//! A rig's meters, whose readings take the place of the other instruments'.

use gaugerig_models::units::{Amps, Celsius, Seconds, Volts};

use super::error::{BenchError, Problem};
use super::link::Endpoint;
use super::scpi::Meter;
use super::{Drive, Reading, Uncertainty, if_fitted};
use crate::rig::{MeterRole, Rig};

/// With the outputs off, a current this small is the gauge's own supply, and counts as rest.
const QUIESCENT: Amps = Amps(0.001);
/// An ammeter that is further than this from the outputs, for this long, is miswired.
const DISAGREEMENT: (f64, Amps) = (0.1, Amps(0.02));
const LONGEST_DISAGREEMENT: Seconds = Seconds(5.0);

pub struct Meters {
    /// By [`MeterRole::ALL`].
    meters: [Option<Meter>; 3],
    /// Under this, the ammeter cannot tell a current from none.
    resolution: Amps,
    /// How far the outputs' own readings may be off, if the rig has outputs.
    outputs_offset: Option<Amps>,
    /// The two would each average pulses in their own way.
    pulsed: bool,
    disagreed_since: Option<Seconds>,
}

pub type Readings = [Option<Result<f64, BenchError>>; 3];

impl Meters {
    pub fn new(rig: &Rig, endpoint: impl Fn(&str) -> Option<Endpoint>) -> Self {
        let meter = |role| Some(Meter::new(rig.meter(role)?, endpoint(role.name())?));
        let own = Uncertainty::of_outputs(rig);
        let offset = own.charge_current.offset.max(own.discharge_current.offset);
        Self {
            meters: MeterRole::ALL.map(meter),
            resolution: Uncertainty::of(rig).charge_current.offset.max(QUIESCENT),
            outputs_offset: (rig.charger.is_some() || rig.load.is_some()).then_some(offset),
            pulsed: false,
            disagreed_since: None,
        }
    }

    /// Each one's role, and its identity.
    pub async fn open(&mut self) -> Vec<(&'static str, Result<String, BenchError>)> {
        let [a, b, c] = self.meters.each_mut().map(|it| if_fitted(it.as_mut().map(Meter::open)));
        let opened: [_; 3] = tokio::join!(a, b, c).into();
        let named = MeterRole::ALL.into_iter().zip(opened);
        named.filter_map(|(role, opened)| Some((role.name(), opened?))).collect()
    }

    pub fn has_voltmeter(&self) -> bool {
        self.meters[MeterRole::Voltmeter as usize].is_some()
    }

    /// The outputs' readings lag behind a change.
    pub fn note_change(&mut self, drive: Drive) {
        (self.pulsed, self.disagreed_since) = (matches!(drive, Drive::Pulsed(_)), None);
    }

    pub async fn read(&mut self) -> Readings {
        if self.meters.iter().all(Option::is_none) {
            return Readings::default();
        }
        let [a, b, c] = self.meters.each_mut().map(|it| if_fitted(it.as_mut().map(Meter::read)));
        Box::pin(async { tokio::join!(a, b, c).into() }).await
    }

    /// A meter that gave nothing leaves a gap: the recording has its uncertainty, and no other.
    pub fn replace(&mut self, reading: &mut Reading, readings: Readings, now: Seconds) {
        let [voltage, current, temperature] = readings.map(|fitted| {
            fitted.map(|value| value.map_err(|error| reading.errors.push(error)).ok())
        });
        if let Some(voltage) = voltage {
            reading.voltage = voltage.map(Volts);
        }
        if let Some(temperature) = temperature {
            reading.temperature = temperature.map(Celsius);
        }
        let Some(current) = current else { return };
        let (outputs, current) = (reading.current, current.map(Amps));
        reading
            .errors
            .extend(outputs.zip(current).and_then(|(own, it)| self.compare(own, it, now)));
        let at_rest =
            |current: Amps| outputs == Some(Amps::ZERO) && current.abs() <= self.resolution;
        reading.current = current.map(|it| if at_rest(it) { Amps::ZERO } else { it });
    }

    /// The interlock trusts the ammeter, so a lead that is off or swapped must not go unseen.
    fn compare(&mut self, outputs: Amps, ammeter: Amps, now: Seconds) -> Option<BenchError> {
        let allowed = outputs.abs() * DISAGREEMENT.0 + DISAGREEMENT.1 + self.outputs_offset?;
        let agree = self.pulsed || (outputs - ammeter).abs() <= allowed;
        self.disagreed_since = self.disagreed_since.or(Some(now)).filter(|_| !agree);
        let meter = self.meters[MeterRole::Ammeter as usize].as_ref()?;
        (now - self.disagreed_since? >= LONGEST_DISAGREEMENT).then(|| {
            meter.blame(Problem::fatal(
                format!("it reads {ammeter} where the outputs read {outputs}"),
                "check the rig's `shunt`, and that its leads are on and read a charge as positive",
            ))
        })
    }
}

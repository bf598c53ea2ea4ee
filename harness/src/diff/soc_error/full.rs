//! Whether a discharge starts from full, by what came before it.

use gaugerig_models::units::{Amps, Percent, Seconds, Volts};

use crate::diff::phases::{BRIEF, Kind, Point, Settings};

const FULL_CELL: Volts = Volts(4.2);
/// How far a full cell may rest under its charge voltage. An LG M50 at 0 °C rests 70 mV under.
const NEAR: Volts = Volts(0.1);
/// A charge has tapered once its current is down to this share of its peak.
const TAPERED: f64 = 1.0 / 3.0;
/// Until this long after a charge, the voltage still shows the charger more than the cell.
const RELAXED: Seconds = Seconds(300.0);

struct Charge {
    peak: Amps,
    last: Point,
}

pub struct History {
    /// Of the pack.
    full_from: Volts,
    knows_charge_voltage: bool,
    charge: Option<Charge>,
    /// Since the last current, once relaxed.
    rest_voltage: Option<Volts>,
    soc: Option<Percent>,
}

impl History {
    pub fn new(settings: Settings) -> Self {
        let cells = f64::from(settings.cells);
        Self {
            full_from: settings.full.unwrap_or(FULL_CELL * cells) - NEAR * cells,
            knows_charge_voltage: settings.full.is_some(),
            charge: None,
            rest_voltage: None,
            soc: None,
        }
    }

    pub fn push(&mut self, point: Point, soc: Option<Percent>) {
        self.soc = soc.or(self.soc);
        let since_charge = self.charge.as_ref().map(|charge| point.at - charge.last.at);
        match point.kind {
            Kind::Charge => {
                let charge = self.charge.get_or_insert(Charge { peak: point.current, last: point });
                charge.peak = charge.peak.max(point.current);
                charge.last = Point { voltage: point.voltage.or(charge.last.voltage), ..point };
                self.rest_voltage = None;
            }
            Kind::Rest if since_charge.is_none_or(|time| time >= RELAXED) => {
                self.rest_voltage = point.voltage.or(self.rest_voltage);
            }
            Kind::Discharge if since_charge.is_some_and(|time| time > BRIEF) => self.charge = None,
            Kind::Rest | Kind::Discharge => {}
        }
    }

    /// What shows that the pack is full, or why it is not taken to be.
    pub fn is_full(&self, under_load: Option<Volts>) -> Result<&'static str, String> {
        let near = |voltage: Option<Volts>| voltage.is_some_and(|v| v >= self.full_from);
        let charge = self.charge.as_ref();
        if charge.is_some_and(|c| near(c.last.voltage) && c.last.current <= c.peak * TAPERED) {
            return Ok("the charge before it tapered near the charge voltage");
        }
        if near(self.rest_voltage) {
            return Ok("it began from a rest near the charge voltage");
        }
        if charge.is_none() && near(under_load) {
            return Ok("it began near the charge voltage, even under load");
        }
        // The only sign that a log gives for another chemistry, such as LiFePO4.
        let reported_full = self.soc.is_some_and(|soc| soc >= Percent(99.5));
        if charge.is_some() && reported_full && !self.knows_charge_voltage {
            return Ok("the gauge reported 100 % after a charge");
        }
        let least = self.full_from;
        let why = match (self.rest_voltage, charge) {
            (Some(rest), _) => format!("it began from a rest at {rest}, under {least}"),
            (None, Some(_)) => format!("the charge before it did not taper at {least} or more"),
            (None, None) => "no charge or rest was recorded before it".to_owned(),
        };
        Err(format!("it did not start from full: {why}"))
    }
}

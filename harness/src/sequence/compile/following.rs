//! A charge whose set points follow signals, such as the voltage that a gauge asks for.

use gaugerig_models::units::{Amps, Dimension, Volts};

use super::{Compiler, Result};
use crate::rig::Role;
use crate::sequence::expression::Kind;
use crate::sequence::{Output, SetPoint, Value, form};

/// How far under the voltage limit a set point is held, so that the errors of the charger and of
/// the reading do not trip the interlock.
const VOLTAGE_MARGIN: f64 = 0.005;

impl Compiler<'_> {
    /// `None` if both set points are known before the run.
    pub(super) fn following_charge(
        &mut self,
        charge: &form::Charge,
    ) -> Result<Option<(String, Output)>> {
        let to = charge.to.clone().unwrap_or_else(|| charge.at.with("cell.full".to_owned()));
        let current = self.of_kind(&charge.at, Kind::Quantity(Dimension::Current))?;
        let voltage = self.of_kind(&to, Kind::Quantity(Dimension::Voltage))?;
        let fixed = (current.term.constant().map(Amps), voltage.term.constant().map(Volts));
        if let (Some(_), Some(_)) = fixed {
            return Ok(None);
        }
        let rating = self.rating(Role::Charger, &charge.at)?;
        let highest = (*self.limits.voltage.end() * (1.0 - VOLTAGE_MARGIN)).min(rating.voltage);
        let most_voltage = fixed.1.unwrap_or(highest);
        self.check_voltage(most_voltage, &to)?;
        let most_current = match fixed.0 {
            Some(_) => self.positive(&charge.at)?,
            None => self.limits.charge.min(rating.current).min(rating.power / most_voltage),
        };
        self.check_charge(most_current, most_voltage, &charge.at)?;
        let title = format!(
            "charge at {} to {}",
            fixed.0.map_or(current.text.to_string(), |it| it.to_string()),
            fixed.1.map_or(voltage.text.to_string(), |it| it.to_string()),
        );
        let current = SetPoint { value: Value(current.term), most: most_current.into() };
        let voltage = SetPoint { value: Value(voltage.term), most: most_voltage.into() };
        Ok(Some((title, Output::Following { current, voltage })))
    }
}

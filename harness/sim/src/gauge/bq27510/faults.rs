//! Ways in which a bq27510-G2 can be bad.

use gaugerig_models::bq27510::{FIRMWARE, Firmware};
use gaugerig_models::gauge::Notes;
use gaugerig_models::units::{AmpHours, Amps, Celsius, Kelvins, Seconds};

use crate::gauge::Fault;

const fn fault(
    name: &'static str,
    caught_by: &'static [&'static str],
    summary: &'static str,
) -> Fault {
    Fault { name, summary, caught_by }
}

#[rustfmt::skip]
pub const ALL: &[Fault] = &[
    fault("wrong-sense", &["bq27510-g2/soc-thresholds"], "The gauge reads current 8 % high, as with a wrong sense resistor"),
    fault("no-qmax-update", &["bq27510-g2/learning-cycle"], "The gauge keeps its Qmax after two good OCV readings"),
    fault("early-ocv", &["bq27510-g2/learning-cycle"], "The gauge reads OCV 15 min into a rest"),
    fault("early-taper", &["bq27510-g2/taper-termination"], "The gauge ends a charge at 1.5 times Taper Current"),
    fault("late-otc", &["bq27510-g2/temperature-flags"], "The gauge sets OTC 3 K above its threshold"),
    fault("late-soc1", &["bq27510-g2/soc-thresholds"], "The gauge sets SOC1 30 mAh under its threshold"),
    fault("any-key", &["bq27510-g2/sealing"], "Any key whose first word is right unseals the gauge"),
    fault("g3-firmware", &[], "The part is a bq27510-G3, which has the same type and another map"),
];

pub struct Faults {
    wrong_sense: bool,
    no_qmax_update: bool,
    early_ocv: bool,
    early_taper: bool,
    late_otc: bool,
    late_soc1: bool,
    pub any_key: bool,
    g3: bool,
}

impl Faults {
    pub fn new(names: &[&str]) -> Self {
        let [wrong_sense, no_qmax_update, early_ocv, early_taper, late_otc, late_soc1, any_key, g3] =
            std::array::from_fn(|index| names.contains(&ALL[index].name));
        Self {
            wrong_sense,
            no_qmax_update,
            early_ocv,
            early_taper,
            late_otc,
            late_soc1,
            any_key,
            g3,
        }
    }

    pub fn current_gain(&self) -> f64 {
        if self.wrong_sense { 1.08 } else { 1.0 }
    }

    pub fn firmware_version(&self) -> u16 {
        if self.g3 { 0x0400 } else { FIRMWARE }
    }

    /// The firmware works with other values than its flash shows.
    pub fn apply(&self, firmware: &mut Firmware, notes: &mut Notes) {
        let (flash, settings) = (&firmware.state.flash, &mut firmware.state.settings);
        if self.no_qmax_update {
            settings.design_capacity = flash.typed::<AmpHours>("design_capacity") * 3.0;
        }
        if self.early_taper {
            settings.taper_current = flash.typed::<Amps>("taper_current") * 1.5;
        }
        if self.late_otc {
            settings.ot_charge.at = flash.typed::<Celsius>("ot_chg") + Kelvins(3.0);
        }
        if self.late_soc1 {
            settings.soc1.set = flash.typed::<AmpHours>("soc1_set_threshold") - AmpHours(0.03);
        }
        if self.early_ocv && firmware.unread_for() >= Some(Seconds::MINUTE * 15.0) {
            firmware.state.read_ocv(notes);
        }
    }
}

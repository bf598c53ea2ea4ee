//! The statements of `rules.rs` and `docs/bq2063.md`, on a pack of three cells and 4000 mAh.

mod following;
mod parameters;
mod registers;

use super::commands::Operation;
use super::*;
use crate::gauge::pair;
use crate::units::AmpHours;

type Pair = pair::Pair<Firmware>;

fn config(changes: &[(&str, f64)]) -> Config {
    let pack = [
        ("design_capacity", 4.0),
        ("design_voltage", 10.8),
        ("cycle_count_threshold", 3.0),
        ("charging_voltage", 12.6),
        ("fast_charging_current", 2.0),
        ("maintenance_charging_current", 0.1),
        ("precharge_current", 0.4),
        ("precharge_temperature", 12.0),
        ("max_temperature", 53.0),
        ("taper_current", 0.225),
        ("taper_qual_voltage", 0.2),
        ("overload_current", 5.0),
        ("battery_low", 6.25),
        ("edv2", 10.2),
        ("edv1", 9.6),
        ("edv0", 9.0),
    ];
    pair::config(&BQ2063, Ohms(0.02), &[&pack, changes].concat())
}

/// At rest with `mah` left. The gauge alone has the `faults` on top of the `settings`.
fn faulty(mah: f64, settings: &[(&str, f64)], faults: &[(&str, f64)]) -> Pair {
    let mut gauge = Firmware::new((&config(&[settings, faults].concat())).into());
    gauge.cedv.state.rc = AmpHours::from_milli(mah);
    let mut pair = Pair::new(&BQ2063, gauge, &config(settings));
    pair.run(4, 11.4, 0.0);
    pair
}

fn healthy(mah: f64) -> Pair {
    faulty(mah, &[], &[])
}

impl Pair {
    fn send(&mut self, name: &str, value: f64) -> &mut Self {
        let (command, battery) = (BQ2063.0.command(name).unwrap(), &mut self.gauge.battery);
        let operand = command.operand_of(Some(value)).unwrap();
        let operation = Operation::of(command).unwrap();
        let (code, word) = operation.write(operand, battery.host.mode, battery.scale()).unwrap();
        assert!(battery.host.write(code, word));
        self.gauge.refresh();
        self.tell(name, Some(value))
    }

    /// At 3.6 A, which is 1 mAh a second. The last two are at EDV2's voltage.
    fn take_to_edv2(&mut self, mah: u32) -> &mut Self {
        self.run(mah - 2, 11.4, -3.6).run(2, 10.2, -3.6).run(60, 10.8, 0.0)
    }
}

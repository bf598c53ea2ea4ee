//! What the gauge has learned of a pack. It has room for two (SLUA559 4.3, 5 and 6).

use super::resistance::RaTable;
use crate::bq27510::flash::Flash;
use crate::bq27510::settings::LEAST_CHARGE;
use crate::gauge::{Chemistry, Config};
use crate::units::{AmpHours, Percent};

/// A table's flag and its status.
const IN_USE: i64 = 0x55;
const SPARE: i64 = 0x00;
const DEFAULTS: i64 = 0xFF;
const DISCHARGING: i64 = 0x55;
const DISCHARGED: i64 = 0x05;
const WITH_QMAX: i64 = 0x00;

const WHOLE_DEPTH: f64 = 16384.0;
const ALL_TABLES: [&str; 6] =
    ["def0_ra", "def1_ra", "pack0_ra", "pack1_ra", "pack0_rax", "pack1_rax"];

#[derive(Clone, Copy, Debug)]
pub struct Pack {
    /// 0 or 1.
    pub profile: i64,
    pub qmax: AmpHours,
    pub status: u8,
    pub qmax_learned: bool,
    pub ra_learned: bool,
    pub cycles: u16,
    /// The depth at the end of a charge.
    pub full_depth: Percent,
    pub ra: RaTable,
}

/// The profile's table that is in use, and the other.
fn tables(flash: &Flash, profile: i64) -> [String; 2] {
    let [ra, rax] = ["ra", "rax"].map(|table| format!("pack{profile}_{table}"));
    let in_use = |table: &str| flash.raw(&format!("{table}_flag")) == IN_USE;
    if in_use(&rax) && !in_use(&ra) { [rax, ra] } else { [ra, rax] }
}

impl Pack {
    /// The profile that was last in use.
    pub fn load(flash: &Flash, chemistry: &Chemistry, design: AmpHours) -> Self {
        Self::of_profile(flash.raw("app_status") & 1, flash, chemistry, design)
    }

    pub fn of_profile(
        profile: i64,
        flash: &Flash,
        chemistry: &Chemistry,
        design: AmpHours,
    ) -> Self {
        let [table, _] = tables(flash, profile);
        let status = flash.raw(&format!("update_status_{profile}")).clamp(0, 2) as u8;
        // A status of 1 does not say which of the two came first.
        let ra_alone = [DISCHARGING, DISCHARGED].contains(&flash.raw(&format!("{table}_status")));
        let full_depth = flash.value(&format!("cell_{profile}_chg_dod_at_eoc"));
        Self {
            profile,
            qmax: flash.typed::<AmpHours>(&format!("qmax_cell_{profile}")).max(LEAST_CHARGE),
            status,
            qmax_learned: status == 2 || (status == 1 && !ra_alone),
            ra_learned: status == 2 || (status == 1 && ra_alone),
            cycles: flash.raw(&format!("cycle_count_{profile}")) as u16,
            full_depth: Percent(100.0 * full_depth / WHOLE_DEPTH),
            ra: RaTable::expand(flash, &table)
                .or_else(|| RaTable::expand(flash, &format!("def{profile}_ra")))
                .unwrap_or_else(|| RaTable::of(chemistry, design)),
        }
    }

    pub fn reload(&mut self, flash: &Flash, chemistry: &Chemistry, design: AmpHours) {
        let old = std::mem::replace(self, Self::load(flash, chemistry, design));
        if (old.profile, old.status) == (self.profile, self.status) {
            (self.qmax_learned, self.ra_learned) = (old.qmax_learned, old.ra_learned);
        }
    }

    /// Takes a gauge's Update Status for its own.
    pub fn take_status(&mut self, status: u8) {
        self.status = status.min(2);
        self.ra_learned =
            self.status == 2 || (self.status == 1 && self.ra_learned && !self.qmax_learned);
        self.qmax_learned = self.status == 2 || (self.status == 1 && !self.ra_learned);
    }

    /// All but Ra.
    pub fn save(&self, flash: &mut Flash) {
        let profile = self.profile;
        flash.put_raw("app_status", flash.raw("app_status") & !1 | profile);
        flash.put(&format!("qmax_cell_{profile}"), self.qmax.0);
        flash.put(&format!("update_status_{profile}"), self.status.into());
        flash.put(&format!("cycle_count_{profile}"), self.cycles.into());
        let full_depth = self.full_depth.0 / 100.0 * WHOLE_DEPTH;
        flash.put(&format!("cell_{profile}_chg_dod_at_eoc"), full_depth);
    }

    /// Writes the table that is not in use, and swaps the two.
    pub fn save_ra(&mut self, flash: &mut Flash) {
        let [old, new] = tables(flash, self.profile);
        self.ra.compress(flash, &new);
        flash.put_raw(&format!("{new}_status"), DISCHARGING);
        flash.put_raw(&format!("{new}_flag"), IN_USE);
        let untouched = flash.raw(&format!("{old}_status")) == DEFAULTS;
        flash.put_raw(&format!("{old}_flag"), if untouched { DEFAULTS } else { SPARE });
        self.ra = RaTable::expand(flash, &new).unwrap_or(self.ra);
    }

    pub fn mark_ra_discharged(&self, flash: &mut Flash) {
        self.mark_ra(flash, DISCHARGED);
    }

    pub fn mark_ra_with_qmax(&self, flash: &mut Flash) {
        self.mark_ra(flash, WITH_QMAX);
    }

    fn mark_ra(&self, flash: &mut Flash, status: i64) {
        let name = format!("{}_status", tables(flash, self.profile)[0]);
        if flash.raw(&name) != DEFAULTS {
            flash.put_raw(&name, status);
        }
    }

    /// The first learning cycle's table goes to every table that has none of its own.
    pub fn spread_ra(&self, flash: &mut Flash) {
        for table in ALL_TABLES {
            let own = table.starts_with(&format!("pack{}", self.profile));
            if own || flash.raw(&format!("{table}_status")) == DEFAULTS {
                self.ra.compress(flash, table);
            }
        }
    }

    /// Back to the default tables and the OCV table's Qmax.
    pub fn restore(flash: &mut Flash, chemistry: &Chemistry, design: AmpHours) {
        for profile in 0..2 {
            let default = RaTable::expand(flash, &format!("def{profile}_ra"));
            for (table, flag) in [("ra", IN_USE), ("rax", DEFAULTS)] {
                let table = format!("pack{profile}_{table}");
                default.unwrap_or_else(|| RaTable::of(chemistry, design)).compress(flash, &table);
                flash.put_raw(&format!("{table}_status"), DEFAULTS);
                flash.put_raw(&format!("{table}_flag"), flag);
            }
            let [qmax, status] = factory_names(profile).map(|name| flash.raw(&name));
            flash.put_raw(&format!("qmax_cell_{profile}"), qmax);
            flash.put_raw(&format!("update_status_{profile}"), status);
        }
    }
}

fn factory_names(profile: i64) -> [String; 2] {
    [format!("ocva{profile}_qmax_cell_{profile}"), format!("ocva{profile}_update_status")]
}

/// SLUA559 4.1, 4.3, 6.1 and 7.1.
pub fn make_golden(config: &mut Config) -> Vec<String> {
    let mut flash = Flash::of(config);
    let pack = Pack::load(&flash, &Chemistry::default(), flash.typed("design_capacity"));
    if pack.status < 2 {
        return vec!["Not golden: Update Status was not read as 02".to_owned()];
    }
    let in_use = tables(&flash, pack.profile);
    let fields = ["status", "base_r", "gain"].map(str::to_owned);
    for field in fields.into_iter().chain((1..=14).map(|point| point.to_string())) {
        let value = flash.raw(&format!("{}_{field}", in_use[0]));
        ALL_TABLES.iter().for_each(|table| flash.put_raw(&format!("{table}_{field}"), value));
    }
    for table in ALL_TABLES {
        flash.put_raw(&format!("{table}_flag"), if table.ends_with('x') { SPARE } else { IN_USE });
    }
    for profile in [1, 0] {
        Pack { profile, cycles: 0, ..pack }.save(&mut flash);
        let [qmax, status] = factory_names(profile);
        flash.put(&qmax, pack.qmax.0);
        flash.put_raw(&status, 2);
    }
    flash.put_raw("it_enable", 0);
    flash.put("ra_max_delta", pack.ra.point(4).0 * 0.15);
    // What could not be read stays out, unless the recipe itself gives it.
    let given = |name: &str| name == "ra_max_delta" || name.starts_with("ocva");
    flash.0.retain(|name, _| config.stored.contains_key(name) || given(name));
    config.stored = flash.0;
    let changes = "IT Enable and the cycle counts are 0, Ra Max Delta is 15 % of Ra 4";
    vec![format!("Golden: {changes}, and every profile has the learned Qmax and Ra")]
}

//! A rig's simulated twin, on which its sequences are rehearsed.

use super::{ChamberSetup, Kind, PgmSetup, Rig};

impl Rig {
    /// The same bench, simulated in this process.
    pub fn twin(&self) -> Self {
        let mut twin = Self { kind: Kind::InProcess, ..self.clone() };
        for output in twin.charger.iter_mut().chain(&mut twin.load) {
            output.at = output.at.twin();
        }
        twin.meters.iter_mut().for_each(|meter| meter.at = meter.at.twin());
        for instrument in twin.pgm.iter_mut().flat_map(PgmSetup::instruments_mut) {
            instrument.at = instrument.at.twin();
        }
        twin.fit_profiles_to_simulators();
        twin.chamber = self.chamber.as_ref().map(ChamberSetup::twin);
        if let Some(gauge) = &mut twin.gauge {
            gauge.at = gauge.at.twin();
            gauge.allow_unconfirmed = true;
        }
        twin
    }

    pub(super) fn fit_profiles_to_simulators(&mut self) {
        let outputs = self.charger.iter_mut().chain(&mut self.load);
        let outputs = outputs.map(|it| (&mut it.profile, &mut it.at));
        let meters = self.meters.iter_mut().map(|it| (&mut it.profile, &mut it.at));
        for (profile, at) in outputs.chain(meters).filter(|(profile, _)| profile.own.is_some()) {
            *profile = profile.rehearsed().into();
            *at = at.clone().with(at.settings, profile.serial);
        }
        let fixture = self.pgm.iter_mut().flat_map(PgmSetup::instruments_mut);
        for it in fixture.filter(|it| it.profile.own.is_some()) {
            it.profile = it.profile.rehearsed_in_fixture(it.role).into();
            it.at = it.at.clone().with(it.at.settings, it.profile.serial);
        }
    }

    /// The models whose commands a rehearsal does not try.
    pub fn stand_ins(&self) -> Vec<&str> {
        let outputs = self.charger.iter().chain(&self.load).map(|it| (&it.model, &it.profile));
        let all = outputs.chain(self.meters.iter().map(|it| (&it.model, &it.profile)));
        let all = all.chain(self.pgm_instruments().map(|it| (&it.model, &it.profile)));
        all.filter(|(_, profile)| profile.needs_stand_in()).map(|(model, _)| &**model).collect()
    }
}

//! The fixture that puts a programming pulse on the gauge's PGM pin.

use std::sync::Arc;

use gaugerig_models::units::{Amps, Farads, Ohms, Percent, Seconds, Volts};

use super::file::{PgmFile, SupplyFile};
use super::instruments::{address, find_profile, model_name, no_channel};
use super::{Address, Device, GaugeSetup, LinkSettings, OutputSetup, Rating, Role};
use crate::bench::profile::Profile;
use crate::input::yaml::{Located, Text};
use crate::input::{InputError, Source};

pub const SUPPLY: &str = "pgm_supply";
pub const GENERATOR: &str = "generator";
pub const SCOPE: &str = "scope";
pub const ROLES: [&str; 3] = [SUPPLY, GENERATOR, SCOPE];

/// More than a signal relay's coil takes.
const COIL_CURRENT: Amps = Amps(0.25);
/// A slower stage is a slip of the unit, and no scope's screen would hold its edges.
const LONGEST_TIME_CONSTANT: Seconds = Seconds(0.02);

#[derive(Clone)]
pub struct PgmSetup {
    /// Its channel is the one that feeds the stage.
    pub supply: Instrument,
    /// Whether that is the charger's box, and so no device of its own.
    pub shares_charger: bool,
    pub rail: Rail,
    pub relay: Option<Rail>,
    pub generator: Instrument,
    pub width: Seconds,
    pub gate: Volts,
    pub scope: Instrument,
    pub probe: u16,
    pub scope_tolerance: Percent,
    pub resistance: Ohms,
    pub capacitance: Farads,
    pub dummy_load: Ohms,
}

#[derive(Clone)]
pub struct Instrument {
    pub role: &'static str,
    pub model: String,
    pub profile: Arc<Profile>,
    pub at: Address,
    pub channel: u8,
}

/// A channel of the fixture's supply.
#[derive(Clone, Copy)]
pub struct Rail {
    pub channel: u8,
    pub voltage: Volts,
    pub current: Amps,
    pub rating: Rating,
}

impl PgmSetup {
    /// Those that are devices of their own.
    pub fn instruments(&self) -> impl Iterator<Item = &Instrument> {
        let all = [&self.supply, &self.generator, &self.scope];
        all.into_iter().skip(self.shares_charger.into())
    }

    pub(super) fn instruments_mut(&mut self) -> [&mut Instrument; 3] {
        [&mut self.supply, &mut self.generator, &mut self.scope]
    }

    pub(super) fn read(
        file: &PgmFile,
        charger: Option<&OutputSetup>,
        gauge: Option<&GaugeSetup>,
        source: &Source,
    ) -> Result<Self, InputError> {
        let PgmFile { generator, scope, stage, .. } = file;
        if gauge.is_none_or(|gauge| gauge.part.eeprom().is_none()) {
            let error = generator.model.place(source).error("no gauge of this rig has a PGM pin");
            return Err(error.remedy("name such a part under `gauge`, or remove `pgm`"));
        }
        let resistance = stage.resistance.between(source, Ohms(1.0), Ohms(1e6))?;
        let most = Farads(LONGEST_TIME_CONSTANT.0 / resistance.0);
        let capacitance = stage.capacitance.between(source, Farads(1e-9), most)?;

        let supply = file.supply.read(charger, source)?;
        let shares_charger = file.supply.at.is_none();
        if let Some(calibration) = file.supply.calibration.as_ref().filter(|_| shares_charger) {
            let error = calibration.due.place(source).error("this supply is the charger");
            return Err(error.remedy("write its `calibration` under `instruments.charger`"));
        }
        let mut taken = Vec::from_iter(charger.filter(|_| shares_charger).map(|it| it.channel));
        let mut rail = |channel: &Located<u8>, volts: Option<&Text>| {
            let rail = Rail::read(channel, volts, &supply, &taken, source);
            taken.push(channel.value);
            rail
        };
        let mut feed = rail(&file.supply.channel, file.supply.voltage.as_ref())?;
        // Enough for the capacitor's inrush.
        feed.current = (feed.voltage / resistance * 1.1).max(Amps(0.05)).min(feed.rating.current);
        let relay = file.relay.as_ref().map(|it| rail(&it.channel, Some(&it.coil))).transpose()?;

        let width = |text: &Text| text.between(source, Seconds(0.001), Seconds(0.5));
        let gate = generator.high.as_ref().map(|it| it.between(source, Volts(2.0), Volts(10.0)));
        let tolerance = |text: &Text| text.between(source, Percent::ZERO, Percent(20.0));
        if let Some(probe) = scope.probe.as_ref().filter(|it| !(1..=1000).contains(&it.value)) {
            let error = probe.place(source).error("no probe has this ratio");
            return Err(error.remedy("write the one on the probe, such as 10"));
        }
        Ok(Self {
            supply,
            shares_charger,
            rail: feed,
            relay,
            generator: Instrument::read(
                (GENERATOR, |it| Some(it.generator.as_ref()?.channels)),
                (&generator.model, &generator.at, generator.link, generator.channel.as_ref()),
                source,
            )?,
            width: generator.width.as_ref().map_or(Ok(Seconds(0.05)), width)?,
            gate: gate.unwrap_or(Ok(Volts(5.0)))?,
            scope: Instrument::read(
                (SCOPE, |it| Some(it.scope.as_ref()?.channels)),
                (&scope.model, &scope.at, scope.link, scope.channel.as_ref()),
                source,
            )?,
            probe: scope.probe.as_ref().map_or(10, |probe| probe.value),
            scope_tolerance: scope.tolerance.as_ref().map_or(Ok(Percent::ZERO), tolerance)?,
            resistance,
            capacitance,
            dummy_load: file.dummy_load.between(source, Ohms(100.0), Ohms(1e6))?,
        })
    }
}

impl SupplyFile {
    fn read(
        &self,
        charger: Option<&OutputSetup>,
        source: &Source,
    ) -> Result<Instrument, InputError> {
        let place = self.channel.place(source);
        match (&self.model, &self.at, charger.filter(|it| it.role == Role::Charger)) {
            (Some(model), Some(at), _) => {
                let channels =
                    |it: &Profile| Some(it.output(Role::Charger)?.channels.value.len() as u8);
                let written = (model, at, self.link, Some(&self.channel));
                Instrument::read((SUPPLY, channels), written, source)
            }
            (None, None, Some(OutputSetup { model, profile, at, .. })) => Ok(Instrument {
                role: SUPPLY,
                model: model.clone(),
                profile: profile.clone(),
                at: at.clone(),
                channel: self.channel.value,
            }),
            (None, None, None) => Err(place
                .error("the rig has no charger whose channel this could be")
                .remedy("give the supply its `model` and `at`")),
            _ => Err(place
                .error("a supply of its own needs both `model` and `at`")
                .remedy("give both, or neither for a channel of the charger")),
        }
    }
}

impl Instrument {
    /// `channels` gives how many a profile has in this role, if it has the role.
    fn read(
        (role, channels): (&'static str, fn(&Profile) -> Option<u8>),
        (model, at, link, channel): (&Text, &Text, LinkSettings, Option<&Located<u8>>),
        source: &Source,
    ) -> Result<Self, InputError> {
        let profile = find_profile(model, role, |it| channels(it).is_some(), source)?;
        let count = channels(&profile).unwrap_or_default();
        if let Some(channel) = channel.filter(|it| !(1..=count).contains(&it.value)) {
            return Err(no_channel(&model.value, channel, count.into(), source));
        }
        let at = address(at, source)?.with(link, profile.serial);
        let channel = channel.map_or(1, |channel| channel.value);
        Ok(Self { role, model: model_name(model, &profile), profile, at, channel })
    }

    pub fn device(&self) -> Device<'_> {
        Device { role: self.role, model: &self.model, channel: self.channel, at: &self.at }
    }
}

impl Rail {
    /// It has a coil's current.
    fn read(
        channel: &Located<u8>,
        voltage: Option<&Text>,
        supply: &Instrument,
        taken: &[u8],
        source: &Source,
    ) -> Result<Self, InputError> {
        let channels =
            supply.profile.output(Role::Charger).map_or(&[][..], |it| &it.channels.value);
        let found = channels.get(usize::from(channel.value).wrapping_sub(1));
        let found =
            found.ok_or_else(|| no_channel(&supply.model, channel, channels.len(), source))?;
        let (rating, place) = (found.rating(), channel.place(source));
        if taken.contains(&channel.value) {
            let error = place.error("this channel has another job already");
            return Err(error.remedy("give the cell, the stage and the relay one each"));
        }
        let read = |text: &Text| text.between(source, Volts(3.0), Volts(30.0));
        let voltage = voltage.map_or(Ok(Volts(21.0)), read)?;
        if voltage > rating.voltage {
            let cause = format!("this channel gives at most {}, not {voltage}", rating.voltage);
            return Err(place.error(cause).remedy("choose another"));
        }
        Ok(Self {
            channel: channel.value,
            voltage,
            current: COIL_CURRENT.min(rating.current),
            rating,
        })
    }
}

//! From a rig file to a rig, with the checks that span its parts.

use gaugerig_models::gauge::{Chemistry, Description, Gauge};
use gaugerig_models::units::{Celsius, Seconds};

use super::file::{CellFile, GaugeFile, LimitsFile, OutputFile, PgmFile, RigFile};
use super::gauge::read_setup;
use super::instruments::address;
use super::{
    ChamberSetup, Kind, Limits, Link, MeterRole, MeterSetup, OutputSetup, Pack, PgmSetup, Rig,
    Role, adapter,
};
use crate::input::yaml::{self, Text};
use crate::input::{InputError, Source};

const FASTEST: f64 = 1e6;

pub fn read(source: &Source, wanted: Option<&dyn Gauge>) -> Result<Rig, InputError> {
    let file: RigFile = yaml::parse(source)?;
    yaml::check_format(file.format.as_ref(), source)?;
    if file.name.value.trim().is_empty() {
        let error = file.name.place(source).error("the rig's name is empty");
        return Err(error.remedy("name it after the bench, such as `bench-3`"));
    }
    let wanted = wanted.map(|gauge| gauge.description().part);
    let mut alternatives = file.alternatives.iter();
    let rig = match alternatives
        .find(|other| wanted.is_some_and(|it| it.eq_ignore_ascii_case(&other.gauge.part.value)))
    {
        Some(other) => assemble(
            &file,
            &other.cell,
            &other.limits,
            Some(&other.gauge),
            other.pgm.as_ref(),
            source,
        )?,
        None => assemble(
            &file,
            &file.cell,
            &file.limits,
            file.gauge.as_ref(),
            file.pgm.as_ref(),
            source,
        )?,
    };
    if let Some(other) = file.alternatives.first()
        && rig.kind != Kind::InProcess
    {
        let cause = "only a rig whose instruments are `at: sim` can have alternatives";
        let remedy = "write one rig file for each cell and gauge that the bench holds";
        return Err(other.gauge.part.place(source).error(cause).remedy(remedy));
    }
    Ok(rig)
}

fn assemble(
    file: &RigFile,
    cell: &CellFile,
    written_limits: &LimitsFile,
    gauge: Option<&GaugeFile>,
    pgm: Option<&PgmFile>,
    source: &Source,
) -> Result<Rig, InputError> {
    let limits = Limits::read(written_limits, source)?;
    let pack = Pack::read(cell, &limits, source)?;
    let mut sources = vec![source.clone()];
    sources.extend((!pack.profile_source.is_builtin()).then(|| pack.profile_source.clone()));

    let fitted = &file.instruments;
    let output = |role, file: Option<_>| file.map(|file| OutputSetup::read(role, file, source));
    let charger = output(Role::Charger, fitted.charger.as_ref()).transpose()?;
    let load = output(Role::Load, fitted.load.as_ref()).transpose()?;
    let source_meter = fitted
        .source_meter
        .as_ref()
        .map(|written| source_meter(written, charger.is_some() || load.is_some(), &limits, source));
    let charger = source_meter.transpose()?.or(charger);
    let meters = [&fitted.voltmeter, &fitted.ammeter, &fitted.thermometer];
    let meters = MeterRole::ALL
        .into_iter()
        .zip(meters)
        .filter_map(|(role, file)| Some(MeterSetup::read(role, file.as_ref()?, &limits, source)));
    let meters = meters.collect::<Result<Vec<_>, _>>()?;
    let chamber =
        fitted.chamber.as_ref().map(|file| ChamberSetup::read(file, source)).transpose()?;
    if charger.is_none() && load.is_none() && fitted.voltmeter.is_none() && gauge.is_none() {
        let error = file.name.place(source).error("nothing on this rig measures the cell");
        return Err(
            error.remedy("add a `charger`, a `load` or a `source_meter` under `instruments`")
        );
    }
    let thermometer = chamber.is_some() || fitted.thermometer.is_some() || gauge.is_some();
    if limits.temperature.is_some() && !thermometer {
        let cause = "nothing on this rig measures a temperature, so this limit could never trip";
        let remedy = "add a chamber, a thermometer or a gauge, or write `temperature: unmonitored`";
        return Err(written_limits.temperature.place(source).error(cause).remedy(remedy));
    }

    let kind = kind(file, gauge, pgm, source)?;
    let gauge = gauge.map(|gauge| {
        let at = adapter::address(gauge, kind == Kind::InProcess, source)?;
        let mut setup = read_setup(gauge, at, kind != Kind::Real, source, &mut sources)?;
        check_fit(setup.part.description(), gauge, &pack, source)?;
        if let Some(cells) = setup.part.cells(&setup.config).filter(|it| *it != pack.series) {
            let series = pack.series;
            let cause = format!(
                "the configuration is for {cells} cells in series, and the pack has {series}"
            );
            return Err(gauge
                .config
                .place(source)
                .error(cause)
                .remedy("correct it, or `series` under `cell`"));
        }
        setup.allow_unconfirmed |= kind != Kind::Real;
        setup.config.chemistry = setup.part.takes_chemistry().then(|| Chemistry::of(&pack.profile));
        Ok::<_, InputError>(setup)
    });
    let gauge = gauge.transpose()?;
    let calibrations = super::calibration::read(fitted, pgm, source)?;
    let pgm =
        pgm.map(|it| PgmSetup::read(it, charger.as_ref(), gauge.as_ref(), source)).transpose()?;
    let outputs = charger.iter().chain(&load).map(|it| &it.profile);
    let fixture = pgm.iter().flat_map(PgmSetup::instruments).map(|it| &it.profile);
    for own in
        outputs.chain(meters.iter().map(|it| &it.profile)).chain(fixture).flat_map(|it| &it.own)
    {
        if sources.iter().all(|known| known.path() != own.path()) {
            sources.push(own.clone());
        }
    }
    let room = match &file.room {
        Some(text) => text.between(source, Celsius(-40.0), Celsius(85.0))?,
        None => Celsius(25.0),
    };
    let reconnect_for = match &file.reconnect_for {
        Some(text) => text.between(source, Seconds::ZERO, Seconds::HOUR * 24.0)?,
        None => Seconds::MINUTE * 10.0,
    };
    let name = file.name.value.clone();
    let mut rig = Rig {
        name,
        sources,
        pack,
        limits,
        gauge,
        kind,
        room,
        reconnect_for,
        charger,
        load,
        chamber,
        meters,
        calibrations,
        overdue_calibration: file.overdue_calibration,
        serial: None,
        pgm,
    };
    if kind != Kind::Real {
        rig.fit_profiles_to_simulators();
    }
    Ok(rig)
}

fn source_meter(
    file: &OutputFile,
    beside_outputs: bool,
    limits: &Limits,
    source: &Source,
) -> Result<OutputSetup, InputError> {
    let setup = OutputSetup::read(Role::SourceMeter, file, source)?;
    let (place, rated) = (file.model.place(source), setup.rating().voltage);
    if beside_outputs {
        let error = place.error("a source-meter takes the place of both charger and load");
        return Err(error.remedy("remove it, or remove `charger` and `load`"));
    }
    if *limits.voltage.end() > rated {
        let error = place.error(format!("above {rated}, this source-meter would drain the pack"));
        return Err(error.remedy("use a charger and a load for it"));
    }
    Ok(setup)
}

/// Whether the adapter can reach the gauge, and the gauge can measure the pack.
fn check_fit(
    part: &Description,
    file: &GaugeFile,
    pack: &Pack,
    source: &Source,
) -> Result<(), InputError> {
    adapter::check_wire(part, file, source)?;
    if !part.cells.contains(&pack.series) {
        let cause = format!("a {} cannot gauge {} cells in series", part.part, pack.series);
        return Err(file.part.place(source).error(cause).remedy("check `series` under `cell`"));
    }
    Ok(())
}

fn kind(
    file: &RigFile,
    gauge: Option<&GaugeFile>,
    pgm: Option<&PgmFile>,
    source: &Source,
) -> Result<Kind, InputError> {
    let fitted = &file.instruments;
    let written: [Option<&Text>; _] = [
        fitted.charger.as_ref().map(|charger| &charger.at),
        fitted.load.as_ref().map(|load| &load.at),
        fitted.chamber.as_ref().map(|chamber| &chamber.at),
        fitted.source_meter.as_ref().map(|both| &both.at),
        fitted.voltmeter.as_ref().map(|meter| &meter.at),
        fitted.ammeter.as_ref().map(|meter| &meter.at),
        fitted.thermometer.as_ref().map(|meter| &meter.at),
        gauge.and_then(|gauge| gauge.at.as_ref()),
    ];
    let mut links = Vec::new();
    for text in written.into_iter().chain(pgm.into_iter().flat_map(PgmFile::addresses)).flatten() {
        let bus = gauge.and_then(|gauge| adapter::i2c_bus(gauge, text));
        let (at, place) = (bus.map_or_else(|| address(text, source), Ok)?, text.place(source));
        if links.first().is_some_and(|first| (*first == Link::Sim) != (at.link == Link::Sim)) {
            let error = place.error("this rig mixes simulated instruments with real ones");
            return Err(error.remedy("write `at: sim` on every instrument, or on none"));
        }
        if at.link != Link::Sim && links.contains(&at.link) && at.link != Link::Gpib {
            let error = place.error("another instrument of this rig has the same address");
            return Err(error.remedy("give each its own; for a channel of the charger, `pgm.supply` takes no `model` or `at`"));
        }
        if file.simulation.is_some() && !at.is_loopback() {
            let error = place.error("a rig with `simulation` may have only loopback addresses");
            return Err(error.remedy("remove `simulation`: only `gaugerig sim serve` writes it"));
        }
        links.push(at.link);
    }
    let Some(simulation) = &file.simulation else {
        return Ok(if links.contains(&Link::Sim) { Kind::InProcess } else { Kind::Real });
    };
    if let Some(gauge) = gauge.filter(|gauge| gauge.at.is_none()) {
        let error = gauge.adapter.place(source).error("a rig with `simulation` may not use USB");
        return Err(error.remedy("give the adapter the `at` that `gaugerig sim serve` wrote"));
    }
    let speed = simulation.speed.value;
    if !(1.0 / FASTEST..=FASTEST).contains(&speed) {
        let error = simulation.speed.place(source).error("this speed is out of range");
        return Err(error.remedy("write the `--speed` that `gaugerig sim serve` runs at"));
    }
    Ok(Kind::Served { speed })
}

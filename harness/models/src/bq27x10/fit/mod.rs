//! Derives the compensation from recorded discharges, as appendices A and B of TI's application
//! report do from graphs.
//!
//! The lightest load at room temperature is met exactly. Each further field is then the one that
//! makes the largest error smallest, among all the values that it can hold.

mod search;
#[cfg(test)]
mod tests;

use super::Coefficients;
use super::coefficients::{DCFIX, DCGN, DCOFF, DEDV, EDVT, Field, SEDV1, TCFIX, TCGN, TOFF};
use crate::discharge::{Discharge, Point};
use crate::units::{AmpHours, Amps, Celsius, Kelvins, Percent, Volts};

/// The report's nominal temperature is 20 °C, and most laboratories' 25 °C.
const ROOM: Celsius = Celsius(22.0);
/// Temperatures this close count as one, and so do loads within this ratio.
const SAME_TEMPERATURE: Kelvins = Kelvins(6.0);
const SAME_LOAD: f64 = 1.25;
/// 12 °C, which the report calls typical.
const USUAL_TOFF: u8 = 6;
/// Another TOFF must lower the largest errors by this much, so that noise does not choose it.
const WORTHWHILE: Percent = Percent(1.0);

/// What one discharge asks of the gauge.
#[derive(Clone, Copy, Debug)]
pub struct Observation {
    pub start_temperature: Celsius,
    /// Near its end, without sign.
    pub load: Amps,
    /// Where EDV1 belongs, which is what the gauge compensates by.
    pub temperature: Celsius,
    /// With 6.25 % of the design capacity left.
    pub edv1: Volts,
    pub capacity: AmpHours,
}

impl Observation {
    pub fn of(discharge: &Discharge, design: AmpHours) -> Self {
        let capacity = discharge.capacity();
        let at = discharge.with_left(Percent(6.25 * (design / capacity)));
        let from = discharge.points.partition_point(|it| it.passed < capacity - design / 8.0);
        let tail = Discharge { points: discharge.points[from.saturating_sub(1)..].to_vec() };
        Self {
            start_temperature: discharge.start_temperature().unwrap_or(ROOM),
            load: tail.load() * (capacity / (capacity - tail.points[0].passed)),
            temperature: at.temperature.unwrap_or(ROOM),
            edv1: at.voltage,
            capacity,
        }
    }
}

/// The part that a discharge plays.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Use {
    /// It sets EDV1, DEDV and DCOMP.
    Room,
    /// It sets EDVT and TCOMP.
    Cold,
    /// The gauge has no term for its temperature.
    Unused,
}

/// What the discharges lack, so that some fields stay as they were.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gap {
    /// DEDV and DCOMP.
    OneRate,
    /// DCOFF: the loss is taken to start at the lighter load.
    TwoRates,
    /// EDVT and TCOMP.
    NoCold,
    /// TOFF.
    OneCold,
    /// EDVT, which multiplies DEDV.
    NoDrop,
    /// TCGN, which multiplies DCGN.
    NoLoss,
}

#[derive(Clone, Debug)]
pub struct Fit {
    pub coefficients: Coefficients,
    /// What LMD settles at: the capacity with no compensation.
    pub full_capacity: AmpHours,
    /// One for each discharge.
    pub uses: Vec<Use>,
    pub gaps: Vec<Gap>,
    /// The fields that are at their largest value.
    pub saturated: Vec<&'static str>,
}

/// How the gauge would do on one discharge. Errors are the gauge's figure less the truth, as a
/// share of the discharge.
#[derive(Clone, Copy, Debug)]
pub struct Score {
    pub observation: Observation,
    pub threshold: Volts,
    /// Where the gauge detects EDV1: at the end, if the voltage never falls that far.
    pub crossing: Point,
    pub soc_error: Percent,
    /// FCAC.
    pub capacity: AmpHours,
    pub capacity_error: Percent,
}

impl Fit {
    /// The fields that the fit sets, under TI's names.
    pub fn fields(&self) -> [(&'static str, u8); 7] {
        let named = [
            ("SEDV1", SEDV1),
            ("DEDV", DEDV),
            ("EDVT", EDVT),
            ("DCGN", DCGN),
            ("DCOFF", DCOFF),
            ("TCGN", TCGN),
            ("TOFF", TOFF),
        ];
        named.map(|(name, field)| (name, self.coefficients.field(field)))
    }

    pub fn score(&self, discharge: &Discharge) -> Score {
        let settings = &self.coefficients;
        let design = settings.design_capacity();
        let observation = Observation::of(discharge, design);
        let Observation { load, temperature, capacity: whole, .. } = observation;
        let margin = |point: &Point| match point.current < Amps::ZERO {
            true => {
                let temperature = point.temperature.unwrap_or(ROOM);
                point.voltage - settings.edv1_threshold(-point.current, temperature)
            }
            false => point.voltage,
        };
        let crossing = discharge.first_crossing(margin).map_or(*discharge.end(), |it| it.1);
        let capacity = self.full_capacity - settings.dcmp(load, temperature, 0);
        Score {
            observation,
            threshold: settings.edv1_threshold(load, temperature),
            crossing,
            soc_error: Percent(6.25 * (design / whole)) - discharge.state_of_charge(&crossing),
            capacity,
            capacity_error: Percent(100.0 * (capacity / whole - 1.0)),
        }
    }

    /// The largest error at EDV1, plus the largest in capacity.
    fn worst(&self, discharges: &[&Discharge]) -> Percent {
        let scores: Vec<Score> = discharges.iter().map(|it| self.score(it)).collect();
        let most = |error: fn(&Score) -> Percent| {
            scores.iter().map(|it| error(it).abs()).fold(Percent::ZERO, Percent::max)
        };
        most(|it| it.soc_error) + most(|it| it.capacity_error)
    }
}

/// Of the lightest load at room temperature. There must be a discharge.
pub fn room_capacity(discharges: &[Discharge]) -> AmpHours {
    let seen: Vec<_> = discharges.iter().map(|it| Observation::of(it, it.capacity())).collect();
    let room = room_temperature(&seen);
    search::lightest(&at_room(&seen, room)).capacity
}

/// There must be a discharge, and each must end at EDVF. `base` has the design capacity and EDVF.
/// TOFF is fitted unless it is `given`.
pub fn fit(discharges: &[Discharge], base: Coefficients, given: Option<u8>) -> Fit {
    let mut base = base.working_copy();
    [DCFIX, TCFIX].into_iter().for_each(|fixed| base.set_field(fixed, 0));
    given.into_iter().for_each(|toff| base.set_field(TOFF, toff));
    let design = base.design_capacity();
    let seen: Vec<_> = discharges.iter().map(|it| Observation::of(it, design)).collect();
    let room = room_temperature(&seen);
    let warm = at_room(&seen, room);
    let rates = distinct(warm.iter().map(|it| it.load.0.ln()), SAME_LOAD.ln());
    let (settings, full_capacity) = search::for_load(&warm, base, rates);

    let with_toff = |toff: u8| {
        let mut settings = settings;
        settings.set_field(TOFF, toff);
        let cold_under = settings.cold_threshold() - Kelvins(1.0);
        let use_of = |it: &Observation| match it.start_temperature - room {
            off if off.abs() <= SAME_TEMPERATURE => Use::Room,
            off if off < Kelvins::ZERO && it.temperature < cold_under => Use::Cold,
            _ => Use::Unused,
        };
        let uses: Vec<Use> = seen.iter().map(use_of).collect();
        let cold = seen.iter().zip(&uses).filter(|it| *it.1 == Use::Cold).map(|it| *it.0);
        let cold: Vec<_> = cold.collect();
        let coefficients = search::for_cold(&cold, settings, full_capacity);
        Fit { coefficients, full_capacity, uses, gaps: Vec::new(), saturated: Vec::new() }
    };
    // Room discharges that are themselves cold would be compensated twice.
    let coolest = warm.iter().map(|it| it.temperature).fold(ROOM, Celsius::min);
    let allowed = (0..=TOFF.largest()).filter(|toff| match given {
        Some(given) => *toff == given,
        None => Celsius(2.0 * f64::from(*toff)) <= coolest,
    });
    let trials: Vec<Fit> =
        allowed.map(with_toff).filter(|it| it.uses.contains(&Use::Cold)).collect();
    let colder = discharges.iter().zip(&seen).filter(|it| it.1.start_temperature < room);
    let colder: Vec<&Discharge> = colder.map(|it| it.0).collect();
    let cost = |fit: &Fit| {
        let is_usual = fit.coefficients.field(TOFF) == USUAL_TOFF;
        (fit.worst(&colder) - WORTHWHILE * f64::from(is_usual)).0
    };
    let best = trials.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b)));
    let mut fit = best.unwrap_or_else(|| {
        let unused = |it| if it == Use::Cold { Use::Unused } else { it };
        let fit = with_toff(0);
        Fit { coefficients: settings, uses: fit.uses.iter().copied().map(unused).collect(), ..fit }
    });

    let cold = seen.iter().zip(&fit.uses).filter(|it| *it.1 == Use::Cold);
    let colds = distinct(cold.map(|it| it.0.start_temperature.0), SAME_TEMPERATURE.0);
    let field = |field: Field| fit.coefficients.field(field);
    let gaps = [
        (Gap::OneRate, rates == 1),
        (Gap::TwoRates, rates == 2),
        (Gap::NoCold, colds == 0),
        (Gap::OneCold, colds == 1 && given.is_none()),
        (Gap::NoDrop, colds > 0 && field(DEDV) == 0),
        (Gap::NoLoss, colds > 0 && field(DCGN) == 0),
    ];
    let gains = [("DEDV", DEDV), ("EDVT", EDVT), ("DCGN", DCGN), ("TCGN", TCGN)];
    let saturated = gains.into_iter().filter(|it| field(it.1) == it.1.largest()).map(|it| it.0);
    fit.saturated = saturated.collect();
    fit.gaps = gaps.into_iter().filter_map(|(gap, applies)| applies.then_some(gap)).collect();
    fit
}

fn room_temperature(seen: &[Observation]) -> Celsius {
    let off = |it: &Celsius| (*it - ROOM).abs().0;
    let starts = seen.iter().map(|it| it.start_temperature);
    starts.min_by(|a, b| off(a).total_cmp(&off(b))).unwrap_or(ROOM)
}

fn at_room(seen: &[Observation], room: Celsius) -> Vec<Observation> {
    let is_near = |it: &&Observation| (it.start_temperature - room).abs() <= SAME_TEMPERATURE;
    seen.iter().filter(is_near).copied().collect()
}

/// How many of the values lie more than `apart` from each other.
fn distinct(values: impl Iterator<Item = f64>, apart: f64) -> usize {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup_by(|later, kept| *later - *kept <= apart);
    values.len()
}

//! What each event of a run means to the diff.

use gaugerig_models::units::Seconds;

use super::resets::Resets;
use super::{Check, Diff, Kind, Model, Verdict, configuration};
use crate::recording::{Event, EventKind, GaugeHeader};
use crate::trace;

/// The expectations kept apart in the result. Past this, only those that did not pass are added.
const MOST_EXPECTATIONS: usize = 10_000;

/// Whether the host may have reset the gauge, or written to it.
fn touches_gauge(event: &EventKind) -> bool {
    use EventKind::{
        Configured, EepromClosed, Identified, PowerCycled, Programmed, Restarted, Sent,
    };
    matches!(
        event,
        Sent { .. }
            | Configured { .. }
            | Identified { .. }
            | PowerCycled
            | Programmed { .. }
            | EepromClosed { .. }
            | Restarted { .. }
    )
}

impl Diff {
    pub fn event(&mut self, event: &Event) {
        let at = event.at;
        self.is_run = true;
        self.last = self.last.max(at);
        if let Some(message) = self.burns.event(event) {
            self.findings.push("eeprom", at, message);
        }
        self.plotter.iter_mut().for_each(|plotter| plotter.event(event));
        if touches_gauge(&event.kind) {
            self.resets.iter_mut().for_each(Resets::excuse);
        }
        match (&event.kind, &mut self.model) {
            (EventKind::Step { pulsed, .. }, Model::Beside { measurement: Some(it), .. }) => {
                it.begin_step(*pulsed);
            }
            (EventKind::ReadBack { config }, Model::Beside { gauge, .. }) => {
                self.trace.config_after = trace::listed(*gauge, config);
            }
            (
                EventKind::Identified { identity, config, serial, firmware },
                Model::Beside { gauge, conformance, .. },
            ) => {
                self.trace.identified(identity, serial, firmware, trace::listed(*gauge, config));
                for GaugeHeader { config: intended, .. } in self.header.gauge.iter() {
                    if self.header.as_found {
                        let mut held = intended.clone();
                        held.stored.extend(config.stored.clone());
                        conformance.replace_model(gauge.follower(&held));
                    } else {
                        self.checks.push(configuration::judge(at, *gauge, intended, config));
                    }
                }
                conformance.identified(config);
            }
            (EventKind::Programmed { config }, Model::Beside { gauge, conformance, .. }) => {
                conformance.replace_model(gauge.follower(config));
            }
            (EventKind::Pulsed { checks, .. }, _) => self.checks.extend(checks.iter().cloned()),
            (EventKind::Calibrated { message }, _) => {
                self.findings.push("calibration", at, message.clone());
            }
            (EventKind::Goal { name }, Model::Beside { gauge, conformance, .. }) => {
                if let Some(goal) = gauge.goals().iter().find(|goal| goal.name == name) {
                    conformance.pursue(goal);
                    self.pursuing = true;
                }
            }
            (EventKind::Sent { command, operand }, Model::Beside { gauge, conformance, .. }) => {
                if let Some(command) = gauge.description().command(command) {
                    conformance.commanded(
                        at,
                        command,
                        command.operand_of(*operand),
                        &mut self.findings,
                    );
                }
            }
            (EventKind::Configured { config }, Model::Beside { conformance, .. }) => {
                conformance.configured(config);
            }
            (EventKind::Violated { rule, message }, Model::Beside { conformance, .. }) => {
                conformance.violated(at, rule, message);
            }
            (
                EventKind::PowerCycled | EventKind::EepromClosed { .. },
                Model::Beside { conformance, .. },
            ) => {
                conformance.power_cycled(at);
            }
            (EventKind::Captured { name, value }, _) => {
                let value = value.as_deref().unwrap_or("missing");
                self.findings.push("capture", at, format!("{name} is {value}"));
            }
            (EventKind::Expected { name, verdict, message, worst }, _) => {
                let check = Check::new(Kind::Expect, name, *verdict, at, message.clone());
                self.expected(Check { worst: worst.clone(), ..check });
            }
            (EventKind::Exported { file, earlier: Some(earlier) }, _) => {
                self.findings.push("export", at, format!("The earlier {file} is now {earlier}"));
            }
            (EventKind::Warning { message }, _) => self.findings.push("bench", at, message.clone()),
            (EventKind::Lost { message }, model) => {
                if let Model::Beside { conformance, .. } = model {
                    conformance.interrupted(at);
                }
                self.disturbed.get_or_insert(at);
                self.findings.push("gap", at, message.clone());
            }
            (EventKind::Resumed { message }, _) => self.findings.push("gap", at, message.clone()),
            (EventKind::Restarted { gap, disturbed, message }, _) => {
                self.ended = None;
                self.findings.push("gap", at, message.clone());
                if *disturbed {
                    self.restart(at, *gap);
                }
            }
            (EventKind::Ended { ending, message, safe }, _) => {
                self.ended = Some((*ending, message.clone(), *safe));
            }
            _ => {}
        }
    }

    /// Nobody saw the gauge for `gap`, and the cell did not do what the sequence says.
    fn restart(&mut self, at: Seconds, gap: Seconds) {
        if let Model::Beside { conformance, measurement, .. } = &mut self.model {
            conformance.restart();
            measurement.iter_mut().for_each(|it| it.restart(at + gap));
        }
        self.disturbed.get_or_insert(at);
        self.restarted.get_or_insert(at);
        let message = format!(
            "the run was cut short here, and resumed {gap} later; what the gauge did meanwhile \
             is not judged, and the break may have changed what followed"
        );
        self.checks.push(Check::of_break(at, message));
    }

    pub(super) fn expected(&mut self, mut check: Check) {
        if let Some(at) = self.restarted.filter(|_| check.verdict == Verdict::Pass) {
            check.doubt(at);
        }
        if let Some(at) = self.disturbed.filter(|_| check.verdict == Verdict::Fail) {
            check.verdict = Verdict::Inconclusive;
            check.message += &format!("; the gap at {} may be the cause", crate::clock::stamp(at));
        }
        if self.checks.len() < MOST_EXPECTATIONS {
            return self.checks.push(check);
        }
        match self.checks.iter_mut().rev().find(|known| known.name == check.name) {
            Some(known) => {
                known.merge(check.verdict, check.at, || check.message);
                check.worst.into_iter().for_each(|worst| worst.keep_in(&mut known.worst));
            }
            None => self.checks.push(check),
        }
    }
}

//! What a program is going to do, in the terms in which a gauge can warn of it.

use gaugerig_models::gauge::Plan;

use super::{Action, Output, Program, Timed};
use crate::bench::Drive;
use crate::rig::Rig;

impl Program {
    /// What the user should know before it starts.
    pub fn warnings(&self, rig: &Rig) -> Vec<String> {
        [rig.overdue(), self.doomed_by(rig)].concat()
    }

    /// Whether it opens the instrument in this role. Only a pulse needs the PGM fixture.
    pub fn uses(&self, role: &str) -> bool {
        self.pulses || !crate::rig::pgm::ROLES.contains(&role)
    }

    /// The settings that would doom it. They are those in force at its goal, or else the rig's.
    fn doomed_by(&self, rig: &Rig) -> Vec<String> {
        let Some(gauge) = rig.gauge.as_ref().filter(|_| self.uses_gauge) else { return Vec::new() };
        let goal = self.steps.iter().position(|step| matches!(step.action, Action::Goal(_)));
        let mut config = gauge.config.clone();
        let mut plan = Plan {
            capacity: rig.pack.capacity,
            voltage: self.limits.voltage.clone(),
            charge_voltage: None,
            has_goal: goal.is_some(),
            currents: Vec::new(),
            temperatures: Vec::new(),
        };
        let mut first_charge_over = false;
        for (index, step) in self.steps.iter().enumerate() {
            let before_goal = goal.is_some_and(|goal| index < goal);
            match &step.action {
                Action::Configure(changes) if before_goal => {
                    for (parameter, value) in changes {
                        // Each was tried when the sequence was compiled.
                        let _ = gauge.part.set(&mut config, parameter.name, *value);
                    }
                }
                Action::Chamber { to, .. } if before_goal => plan.temperatures = vec![*to],
                Action::Chamber { to, .. } => plan.temperatures.push(*to),
                Action::Timed(Timed { output: Output::Steady(drive), .. }) if !before_goal => {
                    match *drive {
                        Drive::Charge { current, voltage } => {
                            plan.currents.push(current);
                            let highest = plan.charge_voltage.map_or(voltage, |it| it.max(voltage));
                            if !first_charge_over {
                                plan.charge_voltage = Some(highest);
                            }
                        }
                        Drive::Current(load) => {
                            plan.currents.push(-load);
                            first_charge_over = plan.charge_voltage.is_some();
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        gauge.part.warnings(&config, &plan)
    }
}

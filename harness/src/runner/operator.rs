//! The steps that an operator does, or the simulator in the operator's place.

use gaugerig_models::units::{Ohms, Seconds};

use super::sampler::Sampler;
use super::{Answer, Halt, Request};
use crate::recording::{Ending, EventKind};
use crate::sequence::{Step, Task};

impl Sampler<'_> {
    pub(super) async fn operator(
        &mut self,
        step: &Step,
        task: &Task,
        timeout: Seconds,
    ) -> Result<(), Halt> {
        self.have_done(step, task, timeout, false).await
    }

    /// A prompt that, on a real rig, no piped input answers.
    pub(super) async fn prompt_in_person(
        &mut self,
        step: &Step,
        text: &str,
        timeout: Seconds,
    ) -> Result<(), Halt> {
        let real = !self.recorder.is_simulated();
        self.have_done(step, &Task::Prompt(text.to_owned()), timeout, real).await
    }

    async fn have_done(
        &mut self,
        step: &Step,
        task: &Task,
        timeout: Seconds,
        in_person: bool,
    ) -> Result<(), Halt> {
        self.rest().await?;
        let stop = |why: &str| {
            Halt::new(Ending::Error, format!("{}: `{}` {why}", step.origin, step.title))
        };
        match (self.simulator, task) {
            (Some(_), Task::Prompt(_)) => {}
            (Some(simulator), Task::Age { rise, .. }) => simulator.age_cell(*rise),
            (Some(simulator), Task::PowerCycle) if simulator.power_cycle_gauge() => {}
            (Some(_), Task::PowerCycle) => return Err(stop("is not simulated for this gauge")),
            (None, _) => {
                self.gauge_unpowered = matches!(task, Task::PowerCycle);
                let text = &self.request(task);
                let answer = self.ask(&Request { text, timeout, in_person }).await;
                self.gauge_unpowered = false;
                match answer? {
                    Answer::Done => {}
                    Answer::NotYet => return Err(stop(&format!("got no answer within {timeout}"))),
                    Answer::Nobody if in_person => {
                        return Err(stop(
                            "needs an operator at a terminal, as piped input cannot vouch for the \
                             fixture; run it from one, or fit a relay",
                        ));
                    }
                    Answer::Nobody => {
                        return Err(stop(
                            "needs an operator, and the run has no input to answer on",
                        ));
                    }
                }
            }
        }
        if matches!(task, Task::PowerCycle) {
            self.recorder.event(EventKind::PowerCycled)?;
            self.load_config().await?;
        }
        self.tick().await
    }

    fn request(&self, task: &Task) -> String {
        match task {
            Task::Prompt(text) => text.clone(),
            Task::PowerCycle => "Take the gauge's power away for 5 s, and give it back.".to_owned(),
            Task::Age { rise, of } => {
                let now = of.as_ref().and_then(|it| it.evaluate(&self.signals())?.typed::<Ohms>());
                let amount = match now {
                    Some(now) => format!("{} ({rise} of {now})", now * (rise.0 / 100.0)),
                    None => format!("{rise} of the cell's resistance"),
                };
                format!(
                    "Add {amount} in series with the cell, on the cell's side of the gauge and of \
                     the sense leads. Do not break the circuit."
                )
            }
        }
    }

    /// The samples, and so the interlock, go on meanwhile.
    async fn ask(&mut self, request: &Request<'_>) -> Result<Answer, Halt> {
        self.watcher.ask(request);
        self.recorder.event(EventKind::Prompted { text: request.text.to_owned() })?;
        let start = self.sample.at;
        loop {
            self.tick().await?;
            match self.watcher.answer() {
                Answer::NotYet if !self.passed(request.timeout, start) => {}
                answer => return Ok(answer),
            }
        }
    }
}

//! Both ends of each wire protocol. The seeds are conversations of the drivers with the simulator.

mod usbtmc;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use gaugerig_models::gauge::Bus;
use gaugerig_models::pulse::{Limits, measure};
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream, duplex};
use tokio::time::{sleep, timeout};

use super::scpi::{Generator, Meter, Scope};
use super::*;
use crate::fuzz::{assert_finite, fuzz, joined, on_bench_time, parts, pick, picking};
use crate::input::Source;
use crate::rig::{Carrier, Link, pgm};

/// Rigs give the kind of link by these. Their twins reach none of them.
const SOCKET: &str = "TCPIP::a.example::1::SOCKET";
const VXI11: &str = "TCPIP::a.example::INSTR";
const SERIAL: &str = "ASRL/dev/ttyUSB0::INSTR";

const MOMENT: Duration = Duration::from_millis(1);

/// One instrument of a simulated rig.
struct Subject {
    rig: Rig,
    role: &'static str,
}

/// Each of an instrument's replies, and the bytes that it had been sent since the one before.
#[derive(Default)]
struct Conversation {
    requests: Vec<Vec<u8>>,
    replies: Vec<Vec<u8>>,
}

impl Subject {
    fn of(role: &'static str, yaml: &str) -> Self {
        let gauge = gaugerig_models::find_gauge("bq27210");
        let rig = crate::rig::from_source(&Source::new("rig.yaml", yaml), gauge).unwrap().twin();
        assert!(rig.devices().iter().all(|device| device.at.link == Link::Sim));
        Self { rig, role }
    }

    fn instrument(role: &'static str, model: &str, at: &str) -> Self {
        let load = "load: { model: rigol-dl3021, at: 'TCPIP::b.example::1::SOCKET' },";
        let load = if ["load", "source_meter"].contains(&role) { "" } else { load };
        let yaml = format!(
            "name: desk\ncell: {{ capacity: 1 Ah }}\n\
             instruments: {{ {load} {role}: {{ model: {model}, at: '{at}' }} }}\n\
             limits: {{ voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 1 A, temperature: unmonitored }}"
        );
        Self::of(role, &yaml)
    }

    fn index(&self) -> usize {
        self.rig.devices().iter().position(|device| device.role == self.role).unwrap()
    }

    fn endpoint(&self, dial: impl Fn(Carrier) -> DuplexStream + Send + Sync + 'static) -> Endpoint {
        let mut endpoint = Endpoint::new(self.rig.devices()[self.index()], self.index(), None);
        endpoint.simulated = Some(Arc::new(dial));
        endpoint
    }

    /// Does what a run does with it, and goes on after errors. Says whether there were none.
    async fn drive(&self, endpoint: Endpoint) -> bool {
        let (rig, clock, mut errors) = (&self.rig, Clock::start(1.0), Vec::new());
        let mut note = |error: Option<BenchError>| errors.extend(error.map(|it| it.to_string()));
        let identified = |identity: Result<String, BenchError>| {
            identity.inspect(|it| assert!(!it.contains(char::is_control), "{it:?}")).err()
        };
        match self.role {
            "voltmeter" => {
                let mut meter = Meter::new(&rig.meters[0], endpoint);
                note(identified(meter.open().await));
                for _ in 0..2 {
                    note(meter.read().await.inspect(assert_finite).err());
                }
            }
            "chamber" => {
                let mut chamber = Chamber::new(rig.chamber.as_ref().unwrap(), endpoint, clock);
                note(identified(chamber.open().await));
                note(chamber.range().await.inspect(assert_finite).err());
                note(chamber.set(Celsius(10.0)).await.err());
                let measured = chamber.read().await;
                assert_finite(&(measured.air, measured.cell));
                note(measured.error);
                note(chamber.release(rig.room).await.err());
            }
            "adapter" => {
                let model = AdapterModel::find(&rig.gauge.as_ref().unwrap().adapter).unwrap();
                let mut adapter = Adapter::new(model, endpoint, clock);
                note(identified(adapter.open().await));
                let long = if model.name == "hdq-uart" { 3 } else { 70 };
                let outcomes = [
                    adapter.read(0x55, 0x08, &mut [0; 2]).await,
                    adapter.write(0x55, &[0x02, 1]).await,
                    adapter.read(0x55, 0x01, &mut vec![0; long]).await,
                ];
                errors.extend(outcomes.into_iter().filter_map(|it| Some(it.err()?.to_string())));
            }
            pgm::GENERATOR => {
                let mut generator = Generator::new(rig.pgm.as_ref().unwrap(), endpoint);
                note(identified(generator.open().await));
                note(generator.prepare().await.err());
                note(generator.start().await.err());
                note(generator.fire().await.err());
                note(generator.off().await.err());
            }
            pgm::SCOPE => {
                let limits = &Limits::BQ27X10;
                let mut scope = Scope::new(rig.pgm.as_ref().unwrap(), limits, endpoint, clock);
                note(identified(scope.open().await));
                note(scope.prepare().await.err());
                note(scope.arm().await.err());
                let measured = scope.capture().await.map(|waveform| {
                    assert_finite(&(waveform.start, waveform.step, waveform.scope));
                    measure(&waveform, limits)
                });
                note(measured.err());
            }
            role => {
                let mut outputs = rig.charger.iter().chain(&rig.load);
                let setup = outputs.find(|it| it.role.name() == role).unwrap();
                let mut output = Output::new(setup, &rig.limits, endpoint);
                let drive = match setup.role {
                    Role::Charger => Drive::Charge { current: Amps(0.5), voltage: Volts(4.2) },
                    _ => Drive::Power(gaugerig_models::units::Watts(1.0)),
                };
                note(identified(output.open().await));
                let guard = Guard { limits: &rig.limits, longest: Seconds::HOUR };
                note(output.drive(drive, &guard, clock.now()).await.err());
                for _ in 0..2 {
                    clock.sleep(Seconds(1.0)).await;
                    let measured = output.read(true).await;
                    assert_finite(&(measured.voltage, measured.current));
                    note(measured.error);
                }
                note(output.off().await.err());
            }
        }
        assert!(!errors.iter().any(|it| it.contains(char::is_control)), "{errors:?}");
        errors.is_empty()
    }

    fn record(&self) -> Conversation {
        let conversation = Arc::new(Mutex::new(Conversation::default()));
        on_bench_time(async {
            let simulator = simulate(&self.rig, &Simulation::default(), 1.0).unwrap();
            let (index, shared) = (self.index(), Arc::clone(&conversation));
            let dial = move |carrier| {
                let ((ours, mut host), shared) = (duplex(1 << 16), Arc::clone(&shared));
                let mut instrument = simulator.connect_by(index, carrier);
                tokio::spawn(async move {
                    while let Some(request) = next(&mut host).await {
                        instrument.write_all(&request).await.unwrap();
                        let reply = timeout(MOMENT, next(&mut instrument)).await;
                        let reply = reply.ok().flatten().unwrap_or_default();
                        let _ = host.write_all(&reply).await;
                        let mut conversation = shared.lock().unwrap();
                        conversation.requests.push(request);
                        conversation.replies.push(reply);
                    }
                });
                ours
            };
            assert!(self.drive(self.endpoint(dial)).await, "{}", self.role);
        });
        std::mem::take(&mut conversation.lock().unwrap())
    }

    /// The instrument answers each request with the next part, and hangs up when there is none.
    fn answer_with(&self, replies: &[u8]) -> bool {
        let replies = VecDeque::from_iter(parts(replies).into_iter().map(<[u8]>::to_vec));
        let replies = Arc::new(Mutex::new(replies));
        let dial = move |_| {
            let ((ours, mut host), replies) = (duplex(1 << 16), Arc::clone(&replies));
            tokio::spawn(async move {
                while next(&mut host).await.is_some() {
                    let Some(reply) = replies.lock().unwrap().pop_front() else { break };
                    let _ = host.write_all(&reply).await;
                }
            });
            ours
        };
        on_bench_time(self.drive(self.endpoint(dial)))
    }

    /// Sends each part to the simulator. Says whether it ever answered.
    async fn send(&self, requests: &[u8]) -> bool {
        let simulator = simulate(&self.rig, &Simulation::default(), 1.0).unwrap();
        let carrier = self.rig.devices()[self.index()].at.carrier;
        let (mut link, mut answered) = (simulator.connect_by(self.index(), carrier), false);
        for request in parts(requests) {
            let _ = timeout(MOMENT, link.write_all(request)).await;
            answered |= matches!(timeout(MOMENT * 20, next(&mut link)).await, Ok(Some(_)));
        }
        sleep(Duration::from_secs(2)).await;
        // This also fails if the device has panicked, in the task that serves its link.
        assert_finite(&simulator.truth());
        answered
    }
}

/// All that has come. `None` once the other end has hung up.
async fn next(stream: &mut DuplexStream) -> Option<Vec<u8>> {
    let mut bytes = Vec::with_capacity(1 << 14);
    (stream.read_buf(&mut bytes).await.ok()? > 0).then(|| bytes.to_vec())
}

fn scpi() -> Vec<Subject> {
    let models = [
        ("charger", "rigol-dp832", SERIAL),
        ("charger", "keysight-e36312a", SOCKET),
        ("load", "rigol-dl3021", SOCKET),
        ("load", "siglent-sdl1020x", SOCKET),
        ("load", "bk-8600", SERIAL),
        ("source_meter", "keithley-2400", SERIAL),
        ("source_meter", "keithley-2450", SOCKET),
        ("voltmeter", "keysight-34461a", SOCKET),
    ];
    let fixture = builtin::text("rigs/example-eeprom.yaml").unwrap();
    let models = models.map(|(role, model, at)| Subject::instrument(role, model, at));
    models
        .into_iter()
        .chain([pgm::GENERATOR, pgm::SCOPE].map(|it| Subject::of(it, fixture)))
        .collect()
}

fn vxi11() -> Vec<Subject> {
    let fixture = builtin::text("rigs/example-eeprom.yaml").unwrap();
    let scope = fixture.replace("scope.example::5555::SOCKET", "scope.example::INSTR");
    vec![
        Subject::instrument("voltmeter", "keysight-34461a", VXI11),
        Subject::of(pgm::SCOPE, &scope),
    ]
}

fn chambers() -> Vec<Subject> {
    let models =
        ["watlow-f4, power_event: 1, power_inverted: true", "watlow-f4t, power_event: 1", "espec"];
    let links = models.into_iter().flat_map(|model| [(model, SOCKET), (model, SERIAL)]);
    links.map(|(model, at)| Subject::instrument("chamber", model, at)).collect()
}

fn adapters() -> Vec<Subject> {
    let fitted = |model: &AdapterModel| {
        let part = if model.name == "hdq-uart" { "bq27010" } else { "bq27210" };
        let mut rig = crate::rig::load("sim", gaugerig_models::find_gauge(part)).unwrap();
        rig.gauge.as_mut().unwrap().adapter = model.name.to_owned();
        Subject { rig, role: "adapter" }
    };
    ADAPTERS.iter().map(fitted).collect()
}

fn fuzz_drivers(cases: u32, subjects: &[Subject]) {
    let seeds =
        subjects.iter().enumerate().map(|(at, it)| picking(at, joined(it.record().replies)));
    fuzz(cases, seeds.collect(), |input| {
        let (subject, replies) = pick(subjects, input);
        subject.answer_with(replies)
    });
}

/// `more` are further seeds: a model's name, and lines that no profile sends.
fn fuzz_simulators(cases: u32, subjects: &[Subject], more: &[(&str, &str)]) {
    let mut seeds = Vec::new();
    for (at, subject) in subjects.iter().enumerate() {
        seeds.push(picking(at, joined(subject.record().requests)));
        let model = subject.rig.devices()[subject.index()].model;
        seeds.extend(
            more.iter()
                .filter(|it| it.0 == model)
                .map(|it| picking(at, joined(it.1.split_inclusive('\n')))),
        );
    }
    fuzz(cases, seeds, |input| {
        let (subject, requests) = pick(subjects, input);
        on_bench_time(subject.send(requests))
    });
}

#[test]
fn any_scpi_reply() {
    fuzz_drivers(150, &scpi());
}

#[test]
fn any_vxi11_reply() {
    fuzz_drivers(50, &vxi11());
}

#[test]
fn any_reply_of_a_chamber() {
    fuzz_drivers(200, &chambers());
}

#[test]
fn an_f4t_whose_highest_set_point_is_no_number_is_refused() {
    let subject = Subject::instrument("chamber", "watlow-f4t", SOCKET);
    let mut replies = subject.record().replies;
    assert!(subject.answer_with(&joined(&replies)));
    let highest = &mut replies[6];
    let end = highest.len();
    highest[end - 4..].fill(0xFF);
    assert!(!subject.answer_with(&joined(replies)));
}

#[test]
fn any_reply_of_an_adapter() {
    fuzz_drivers(200, &adapters());
}

#[test]
fn any_scpi_command() {
    let pulses = "CURR:TRAN:MODE CONT\nCURR:TRAN:ALEV 1;BLEV 0.5\nCURR:TRAN:AWID 0.2;BWID MIN\n\
                  TRIG:SOUR BUS\nTRAN ON\nFUNC:TRAN CURR\nINP ON\n*TRG\nMEAS:POW?\n*RST;*STB?\n";
    let more = [
        ("rigol-dl3021", pulses),
        (
            "rigol-dl3021",
            "CURR:TRAN:PER 200;FREQ 1\nFUNC RES\nRES 2\nINP 1\nMEAS:RES?\nFUNC VOLT\n",
        ),
        ("siglent-sdl1020x", pulses),
        ("bk-8600", &format!("SYST:REM\nCURR:SLEW 1\n{pulses}")),
        (
            "rigol-dp832",
            "INST:NSEL 2\r\nAPPL CH1,4,1\r\nOUTP ON\r\nMEAS:ALL?\r\nSOUR1:VOLT:PROT:CLE\r\n",
        ),
        (
            "keithley-2400",
            "TRIG:COUN 2\rFORM:ELEM VOLT,TIME\rFUNC \"VOLT\",'CURR:DC'\r:*CLS;:MEAS?\r",
        ),
        (
            "keysight-34461a",
            "CONF:TEMP FRTD,85\nSAMP:COUN 2\nUNIT:TEMP F\nREAD?\nMEAS:VOLT? 10,DEF\n",
        ),
        ("rigol-ds1054z", "WAV:STAR 5;STOP 9\nCHAN2:DISP 1\nACQ:MDEP AUTO\nWAV:DATA?;PRE?\n"),
    ];
    fuzz_simulators(150, &scpi(), &more);
}

#[test]
fn any_vxi11_call() {
    fuzz_simulators(50, &vxi11(), &[]);
}

#[test]
fn any_request_to_a_chamber() {
    let espec = "1,HUMI,S50 H90 L10\r\nHUMI?\r\nTEMP,S20 H30 L-5\r\n%?\r\nPOWER,OFF\r\n";
    fuzz_simulators(200, &chambers(), &[("espec", espec)]);
}

#[test]
fn any_request_to_an_adapter() {
    fuzz_simulators(200, &adapters(), &[]);
}

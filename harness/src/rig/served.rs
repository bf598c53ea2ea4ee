//! The rig file that `sim serve` writes.

use serde_yaml::{Mapping, Value};

use super::config::Written;
use super::{Address, PgmSetup, Rig, Sensor, pgm};
use crate::bench::profile::Profile;

fn map<'a>(entries: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
    let present = entries.into_iter().filter(|(_, value)| !value.is_null());
    Value::Mapping(present.map(|(key, value)| (key.into(), value)).collect())
}

/// With every digit, where `Display` would round.
fn exact(value: f64, unit: &str) -> Value {
    format!("{value} {unit}").into()
}

fn link(at: &Address) -> Value {
    let pause = at.settings.pause.map(|pause| exact(pause.as_secs_f64(), "s"));
    pause.map_or(Value::Null, |pause| map([("pause", pause)]))
}

/// The served rig may lie in another folder than a user's own profile.
fn model(name: &str, profile: &Profile) -> Value {
    let path = profile.own.as_ref().and_then(|own| std::path::absolute(own.path()).ok());
    path.map_or_else(|| name.into(), |path| path.to_string_lossy().into())
}

fn fixture(setup: &PgmSetup, at: impl Fn(&str) -> Value) -> Value {
    let entry = |it: &pgm::Instrument, more: Vec<(&'static str, Value)>| {
        let own =
            [("model", model(&it.model, &it.profile)), ("at", at(it.role)), ("link", link(&it.at))];
        let own = own.into_iter().filter(|_| it.role != pgm::SUPPLY || !setup.shares_charger);
        map(own.chain([("channel", it.channel.into())]).chain(more))
    };
    let gate = vec![("width", exact(setup.width.0, "s")), ("high", exact(setup.gate.0, "V"))];
    let probe =
        vec![("probe", setup.probe.into()), ("tolerance", exact(setup.scope_tolerance.0, "%"))];
    let stage = [
        ("resistance", exact(setup.resistance.0, "Ω")),
        ("capacitance", exact(setup.capacitance.0 * 1e6, "µF")),
    ];
    let relay = setup
        .relay
        .map(|it| map([("channel", it.channel.into()), ("coil", exact(it.voltage.0, "V"))]));
    map([
        ("supply", entry(&setup.supply, vec![("voltage", exact(setup.rail.voltage.0, "V"))])),
        ("generator", entry(&setup.generator, gate)),
        ("scope", entry(&setup.scope, probe)),
        ("stage", map(stage)),
        ("dummy_load", exact(setup.dummy_load.0, "Ω")),
        ("relay", relay.unwrap_or_default()),
    ])
}

impl Rig {
    /// This rig's twin, served at `addresses`: one for each of [`Self::devices`], in that order.
    pub fn served_yaml(&self, addresses: &[&str], speed: f64) -> String {
        let twin = self.twin();
        let at = |role: &str| -> Value {
            let mut served = self.devices().into_iter().zip(addresses);
            served
                .find(|(device, _)| device.role == role)
                .map_or(Value::Null, |(_, at)| (*at).into())
        };
        let outputs = twin.charger.iter().chain(&twin.load).map(|output| {
            let entry = map([
                ("model", model(&output.model, &output.profile)),
                ("at", at(output.role.name())),
                ("link", link(&output.at)),
                ("channel", output.channel.into()),
                ("remote_sense", output.remote_sense.into()),
            ]);
            (output.role.name(), entry)
        });
        let meters = twin.meters.iter().map(|meter| {
            let (sensor, tolerance) = match &meter.sensor {
                Sensor::Cell => (("shunt", Value::Null), Value::Null),
                Sensor::Shunt { resistance, tolerance } => {
                    (("shunt", exact(resistance.0, "Ω")), exact(tolerance.0, "%"))
                }
                Sensor::Probe { kind, tolerance } => {
                    (("probe", kind.as_str().into()), exact(tolerance.0, "K"))
                }
            };
            let entry = map([
                ("model", model(&meter.model, &meter.profile)),
                ("at", at(meter.role.name())),
                ("link", link(&meter.at)),
                sensor,
                ("tolerance", tolerance),
            ]);
            (meter.role.name(), entry)
        });
        let chamber = twin.chamber.as_ref().map_or(Value::Null, |chamber| {
            map([
                ("model", chamber.model.as_str().into()),
                ("at", at("chamber")),
                ("cell_probe", chamber.cell_probe.map_or(Value::Null, Value::from)),
            ])
        });
        let gauge = twin.gauge.as_ref().map_or(Value::Null, |gauge| {
            let config: Value = match gauge.written.clone() {
                Written::File(path) => path.to_string_lossy().into(),
                Written::Parameters(pairs) => {
                    let pairs = pairs.into_iter().map(|(name, value)| (name.into(), value.into()));
                    Mapping::from_iter(pairs).into()
                }
            };
            map([
                ("part", gauge.part.description().part.into()),
                ("adapter", gauge.adapter.as_str().into()),
                ("at", at("adapter")),
                ("sense", exact(gauge.config.sense.0, "Ω")),
                ("sense_tolerance", exact(gauge.sense_tolerance.0, "%")),
                ("config", config),
                ("map", gauge.map.as_ref().map_or(Value::Null, |it| it.to_string_lossy().into())),
            ])
        });
        let file = map([
            ("format", 1.into()),
            ("name", format!("{}-served", self.name).into()),
            ("simulation", map([("speed", speed.into())])),
            ("cell", self.cell_yaml()),
            ("limits", self.limits_yaml()),
            ("room", exact(self.room.0, "°C")),
            ("reconnect_for", exact(self.reconnect_for.0, "s")),
            ("instruments", map(outputs.chain(meters).chain([("chamber", chamber)]))),
            ("gauge", gauge),
            ("pgm", twin.pgm.as_ref().map_or(Value::Null, |it| fixture(it, at))),
        ]);
        serde_yaml::to_string(&file).expect("the document has only string keys")
    }

    fn cell_yaml(&self) -> Value {
        let (pack, path) = (&self.pack, self.pack.profile_source.path());
        let model = if pack.profile_source.is_builtin() {
            path.file_stem().unwrap_or_default().into()
        } else {
            std::path::absolute(path).unwrap_or_else(|_| path.into())
        };
        map([
            ("model", model.to_string_lossy().into()),
            ("capacity", exact(pack.capacity.0, "Ah")),
            ("series", pack.series.into()),
            ("parallel", pack.parallel.into()),
            ("full", exact(pack.full.0, "V")),
            ("empty", exact(pack.empty.0, "V")),
            ("initial_soc", exact(pack.initial_soc.0, "%")),
        ])
    }

    fn limits_yaml(&self) -> Value {
        let limits = &self.limits;
        let pair = |low, high, unit| Value::from(vec![exact(low, unit), exact(high, unit)]);
        let temperature = match &limits.temperature {
            Some(range) => pair(range.start().0, range.end().0, "°C"),
            None => "unmonitored".into(),
        };
        map([
            ("voltage", pair(limits.voltage.start().0, limits.voltage.end().0, "V")),
            ("charge", exact(limits.charge.0, "A")),
            ("discharge", exact(limits.discharge.0, "A")),
            ("temperature", temperature),
        ])
    }
}

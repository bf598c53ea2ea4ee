//! A gauge's configuration, for people to read.

use std::collections::BTreeMap;

use gaugerig_models::gauge::{Config, Gauge};

/// Reports travel, so the keys that unseal a gauge stay out of it.
pub fn listed(gauge: &dyn Gauge, config: &Config) -> BTreeMap<String, String> {
    let is_key = |name: &str| {
        let parameter = gauge.description().parameter(name);
        parameter.is_some_and(|it| it.summary.split(' ').any(|word| word == "key"))
    };
    let stored = config.stored.keys().filter(|name| !is_key(name));
    stored.map(|name| (name.clone(), shown(gauge, config, name))).collect()
}

/// One of the values that `config` stores, as TI's tools would show it.
pub fn shown(gauge: &dyn Gauge, config: &Config, name: &str) -> String {
    let listing = gauge.description().parameter(name).and_then(|it| it.listing);
    let value = gauge.get(config, name).filter(|_| listing.is_some_and(|it| !it.hex));
    value.map_or_else(|| format!("{:#04x}", config.stored[name]), |value| value.to_string())
}

name: Take an empty pack to a safe state of charge
gauge: bq2063
steps:
  - note: Leave the pack part charged
  - chamber: { to: 25 °C, soak: 20 min, optional: true }
  - charge: { at: "min(C/2, config.fast_charging_current)", for: 40 min }

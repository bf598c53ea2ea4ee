name: Spoiled learning
description: Spoils a learning discharge in each way in turn, then lets one succeed.
gauge: bq27210
sample_every: 2 s
steps:
  - chamber: { to: 25 °C, soak: 30 min }

  - note: Too cold at EDV1
  - include: parts/start-discharge.yaml
  - chamber: { to: -8 °C, soak: 45 min }
  - include: { file: parts/to-edv1-unlearned.yaml, with: { rate: C/5 } }
  - chamber: { to: 25 °C, soak: 45 min }

  - note: Too light a load at EDV1
  - include: parts/start-discharge.yaml
  - discharge: { at: C/2, until: gauge.VOLT < gauge.CEDV + 80 mV, timeout: 4 h }
  - include: { file: parts/to-edv1-unlearned.yaml, with: { rate: 1.5 * config.standby_current } }

  - note: A charge in the middle of the discharge
  - include: parts/start-discharge.yaml
  - charge: { at: C/2, for: 15 min }
  - include: parts/to-edv1-unlearned.yaml

  # The three that follow are documented for the older bq27000 alone.
  - note: A reset in the middle of the discharge
  - include: parts/start-discharge.yaml
  - send: PRST
  - expect: { name: A reset loses VDQ, that: not gauge.VDQ, within: 15 s, assumed: true }

  - note: A fast drop under EDV1, made by raising the threshold
  - include: parts/start-discharge.yaml
  - discharge: { at: C/2, until: gauge.VOLT < 3.6 V, timeout: 4 h }
  - configure: { edv1: 4.08 V }
  - rest: 1 min
  - expect: { name: A fast drop loses VDQ, that: gauge.EDV1 and gauge.CI, assumed: true }

  - note: Too much self-discharge, at the highest rate that the gauge can estimate
  - include: parts/start-discharge.yaml
  - configure: { self_discharge: 1.61 % }
  - chamber: { to: 45 °C }
  - rest: { for: 52 h, until: not gauge.VDQ }
  - expect: { name: Self-discharge loses VDQ, that: not gauge.VDQ, assumed: true }
  - chamber: { to: 25 °C, soak: 45 min }

  - note: Nothing spoils it
  - include: parts/start-discharge.yaml
  - discharge: { at: C/2, until: gauge.EDV1 or bench.voltage < config.edvf, timeout: 4 h }
  - expect: { name: A clean discharge learns, that: not gauge.CI, within: 30 s }

  - include: parts/store.yaml

format: 1
summary: "Scope: Rigol DS1054Z or another DS1000Z, to measure a PGM pulse"
identity: ["RIGOL TECHNOLOGIES,DS1", "4Z"]
errors: ":SYST:ERR?"
scope:
  channels: 4
  prepare:
    # The memory depth can be set only while it runs, and is shared by the channels that are on.
    - send: ":RUN"
    - send: ":CHAN1:DISP OFF"
    - send: ":CHAN2:DISP OFF"
    - send: ":CHAN3:DISP OFF"
    - send: ":CHAN4:DISP OFF"
    - set: ":CHAN{channel}:DISP ON"
    - set: ":CHAN{channel}:COUP DC"
    - set: ":CHAN{channel}:INV OFF"
    - set: ":CHAN{channel}:PROB {probe}"
    - set: ":CHAN{channel}:SCAL {scale}"
    - set: ":CHAN{channel}:OFFS {offset}"
    - set: ":ACQ:TYPE NORM"
    - set: ":TIM:MODE MAIN"
    - set: ":TIM:SCAL {time_scale}"
    - set: ":TIM:OFFS {time_offset}"
    - set: ":TRIG:MODE EDGE"
    - set: ":TRIG:COUP DC"
    - set: ":TRIG:EDG:SOUR CHAN{channel}"
    - set: ":TRIG:EDG:SLOP POS"
    - set: ":TRIG:EDG:LEV {level}"
    - set: ":ACQ:MDEP 12000"
  arm: ":SING"
  force: ":TFOR"
  status: ":TRIG:STAT?"
  armed: WAIT
  stopped: STOP
  select:
    - set: ":WAV:SOUR CHAN{channel}"
    - set: ":WAV:FORM BYTE"
    - set: ":WAV:MODE RAW"
  preamble: ":WAV:PRE?"
  range:
    - set: ":WAV:STAR 1"
    - set: ":WAV:STOP {points}"
  data: ":WAV:DATA?"

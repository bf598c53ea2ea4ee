name: Switch EOS on or off
gauge: bq34210-q1
params:
  enabled: true
steps:
  # The subcommand toggles.
  - if: { that: gauge.EOS_EN != $enabled, then: [send: EOS_EN] }
  - expect: { name: EOS_EN switches EOS, that: gauge.EOS_EN == $enabled, within: 15 s, assumed: true }

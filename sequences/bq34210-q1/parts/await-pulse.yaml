name: Wait until the gauge asks for the learn load
gauge: bq34210-q1
steps:
  - rest: { until: gauge.LCTLEDGE and gauge.LDSG, timeout: 6 h, always: not gauge.LFAULT }

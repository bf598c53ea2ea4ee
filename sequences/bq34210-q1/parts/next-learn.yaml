name: Serve the learn phase that the gauge's timer starts next
gauge: bq34210-q1
steps:
  - rest: { until: gauge.LRLX or gauge.LDSG, timeout: 15 min }
  - include: host.yaml

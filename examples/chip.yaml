simulations:
  chip:
    inputs:
      power: normal(mean=18, sd=1.5)
      ambient: uniform(min=20, max=40)
      paste: lognormal(mean=0.5, cv=0.3)
    settings: {airflow: [1, 2]}
    templates: [examples/chip.in]
    files: [examples/chip.py]
    command: python3 chip.py chip.in
    outputs:
      peak: 'peak temperature (\S+)'
    runs: 64
    ask:
      - quantile(peak, 0.95)
      - Too hot: P(peak > 85)

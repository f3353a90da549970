# A small simulation that works. Put your own deck and program in the place of chip.in and chip.py.
#   reweigh try              makes one run, and shows what went in and what was read
#   snakemake --cores all    makes all the runs, and writes results/chip/report.html
simulations:
  chip:
    title: Peak temperature of a chip
    inputs:  # what is uncertain, each with its law
      power: normal(mean=18, sd=1.5)
      ambient: uniform(min=20, max=40)
      paste: lognormal(mean=0.5, cv=0.3)
    settings:  # what you choose; each value gets the same draws
      airflow: [1, 2]
    templates: [chip.in]  # copied to each run's folder, with {{ power }} and the like filled in
    files: [chip.py]  # copied as they are
    command: python3 chip.py chip.in  # run in that folder
    outputs:  # a pattern for each result, with brackets around the number
      peak: 'peak temperature (\S+)'
    units: {power: W, ambient: °C, paste: K/W, airflow: m/s, peak: °C}
    # fail_if: did not converge  # a run fails if it prints this
    # timeout: 3600  # or if it takes more seconds than this
    runs: 64  # for each setting; raising it makes only the new runs
    ask:
      - quantile(peak, 0.95)
      - Too hot: P(peak > 85)  # a question may have a name

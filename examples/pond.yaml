simulations:
  pond:  # needs SWMM: ./run pip install swmm-toolkit
    title: A detention pond in a storm
    inputs:
      rain: gumbel(mean=35, sd=9)  # the storm's depth, in mm
      imperv: triangular(min=45, mode=55, max=70)  # the paved share of the estate, in %
      width: uniform(min=200, max=500)  # of the overland flow, in m
      n_perv: uniform(min=0.1, max=0.3)  # Manning's roughness of the lawns
      ksat: lognormal(median=8, gsd=2)  # the soil's conductivity, in mm/h
      cd: normal(mean=0.62, sd=0.03)  # the orifice's discharge coefficient
    templates: [examples/pond.inp]
    files: [examples/pond.py]
    command: python pond.py
    fail_if: {file: pond.rpt, pattern: 'ERROR \d+'}
    outputs:
      flow: {file: hydrograph.csv, column: Q, along: minute}
      depth: {file: pond.rpt, pattern: '^ +POND +STORAGE +\S+ +(\S+) +\S+ +\d+ +\d+:\d+ +\S+$'}
    units: {flow: m³/s, depth: m, rain: mm}
    runs: 128
    timeout: 60
    cost: {seconds: 0.1}
    ask:
      - The spillway flows: P(depth > 1.5)
      - Mean peak flow: mean(max(flow))
      - quantile(flow, 0.95)  # a curve, with its band

simulations:
  beam:  # needs CalculiX
    title: The sag of a steel cantilever
    inputs:
      E: lognormal(mean=210e3, cv=0.05)  # Young's modulus, in MPa
      rho: normal(mean=7.85e-9, cv=0.01)  # the density, in t/mm³
      load: gumbel(mean=1.5, cv=0.2)  # in kN
      width: normal(mean=40, sd=0.5)  # in mm
      height: normal(mean=50, sd=1)
    templates: [examples/beam.inp]
    command: ccx beam
    fail_if: '\*ERROR'  # after which ccx still exits with 0
    require: Job finished
    outputs:
      uz: {file: beam.dat, pattern: '^ +21 +\S+ +\S+ +(\S+)'}  # the tip's displacement, in mm
    units: {uz: mm}
    runs: 32  # the first design
    budget: 160  # the most runs in all. After the first design, the workflow chooses them
    precision:
      P(-uz > 14): 10%
    timeout: 60
    cost: {seconds: 0.05}
    ask:
      - quantile(-uz, 0.95)

# The cheapest sea wall that is safe enough. It needs no outside program.
simulations:
  wall:
    title: The cheapest safe sea wall
    function: examples/wall.py:storm
    inputs:
      surge: gumbel(mean=2.5, sd=0.3)
      waves: lognormal(mean=1.5, sd=0.2)
      friction: normal(mean=0.6, sd=0.04)
    settings:
      height: {min: 5, max: 9}
      width: {min: 1.5, max: 4, step: 0.1}
    units: {height: m, width: m, surge: m, waves: m, overtopping: l/s per m}
    minimize:
      Cost of a metre: 400 * height * width + 90 * height ** 2
    subject_to:
      - Chance of flooding: P(overtopping > 10) <= 2%
      - Chance of sliding: P(safety < 1) <= 0.5%
    runs: 48
    budget: 96
    batch: 16

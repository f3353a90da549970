# The model and its laws are those of posteriordb's hudson_lynx_hare-lotka_volterra.
simulations:
  lynx:
    title: Lynx and hare on Hudson Bay
    inputs:
      alpha: normal(mean=1, sd=0.5, min=0)  # the hares' growth in a year
      beta: normal(mean=0.05, sd=0.05, min=0)  # their loss to each thousand lynxes
      gamma: normal(mean=1, sd=0.5, min=0)  # the lynxes' decline in a year
      delta: normal(mean=0.05, sd=0.05, min=0)  # their gain from each thousand hares
      hare0: lognormal(median=10, gsd=2.718)  # the numbers in 1900
      lynx0: lognormal(median=10, gsd=2.718)
    function: examples/lynx.py:simulate
    units: {hare: thousands, lynx: thousands}
    measured: examples/lynx.csv
    error:  # each is unknown, and a share of the true number
      hare: lognormal(median=36.8, gsd=2.718) %
      lynx: lognormal(median=36.8, gsd=2.718) %
    runs: 32
    budget: 400
    cost: {seconds: 0.05}
    ask:
      - median(alpha)
      - quantile(at(hare, 1925), 0.05)
      - P(at(lynx, 1925) > 45)

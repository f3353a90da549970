# How near each method comes to the bound E[Var(Y|X)]/N, and how honest its error bar is.
studies:
  efficiency:
    model:
      name: noisy
      case: [linear, wave, call, kink, jump, useless, skewed, bounded, heavy_tailed,
             faint_jump, faint_tanh, faint_linear, faint_cos]
    N: [30, 100, 300, 1000]
    replicates: 1000
    methods:
      - naive
      - {name: poststratification, strata: 10}
      - {name: regression, degree: [1, 4]}
      - wasserstein
      - {name: l2, h: 0.5, delta: [0, 0.3]}
      - smoothed
      - auto
    figures: [mse_over_bound_against_N, coverage_against_N]

  efficiency_several:  # more than one control
    model: {name: noisy, case: [two_controls, four_controls]}
    N: [100, 500]
    replicates: 1000
    methods:
      - naive
      - {name: regression, degree: [1, 2]}
      - wasserstein
      - {name: l2, h: 0.5, delta: 0.3}
      - auto
    figures: [mse_over_bound_against_N, coverage_against_N]

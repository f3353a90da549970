# The worked examples of Li's lecture "Variance Reduction", and one problem for all the methods.
# N is the budget of evaluations, pilot runs included.
studies:
  classical:  # a call option, on which every method meets
    model: call
    <<: &size {N: 1000, replicates: 1000}
    methods:
      - naive
      # The self-normalised form warns here, and rightly: it does worse than the plain mean.
      - {name: importance, proposal: "norm(1.3, 1)", self_normalised: [false, true]}
      - cross_entropy
      - {name: control_variate, control: [x, exp]}
      - {name: control_variate, control: exp, form: ratio}
      - {name: control_variate, form: exponential, coefficient: 1.8}
      - conditioning
      - antithetic
      - stratified
      - neyman
      - {name: stratified, proposal: "norm(1.3, 1)"}
      - poststratification
      - wasserstein
      - smoothed
      - {name: l2, h: 0.5, delta: 0.3}
      - auto

  classical_bell:  # section 2.1: the integral of exp(-x²/2) over [-10, 10]
    model: bell
    <<: *size
    methods: [naive, {name: importance, proposal: "norm(0, 1.5)"}]

  classical_bumps:  # Example 2.1, with its mixture as the proposal
    model: bumps
    <<: *size
    methods: [naive, {name: importance, proposal: bumps}]

  classical_rare_event:  # section 2.1: P(Z > 4), whose best normal proposal is at E[Z | Z > 4]
    model: normal_tail
    <<: *size
    methods: [{name: importance, proposal: "norm(4.2256, 1)"}, multilevel]
    observables: [{name: exceeds, threshold: 4}]

  classical_sigmoid:  # Example 2.2: a step as the control, with a coefficient of 1 or a fitted one
    model: {name: sigmoid, sigma: [1, 5, 10, 100]}
    <<: *size
    methods:
      - naive
      - {name: control_variate, control: negative, coefficient: 1}
      - {name: control_variate, control: negative}
    figures: [rmse_against_parameters]

  classical_conditioning:  # section 2.3, on exp(U + V)
    model: {name: exp_uniform, terms: 2}
    <<: *size
    methods: [naive, conditioning]

  classical_strata:  # sections 2.4 and 2.5, on exp(U)
    model: exp_uniform
    <<: *size
    methods: [naive, antithetic, stratified, neyman]

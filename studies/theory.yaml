# The theory of Rousset, Xu and Zitt, "Reducing variance by reweighting samples", put to the test.
studies:
  theory:  # the distance to the law, and the size of the weights, as N grows
    model: gaussian
    N: [25, 100, 400, 1600, 6400]
    replicates: 200
    methods:
      - naive
      - wasserstein
      - {name: l2, h: [0, 0.0125, 0.025, 0.05, 0.1, 0.2, 0.5, 0.8]}  # 1/√N for every N; 0 warns
      - {name: l2, h: 0.5, delta: 0.01}
    observables:
      - {name: squared_h_norm, h: 0.5, label: norm_h05}
      - {name: squared_h_norm, h: 0.8, label: norm_h08}
    figures: [distance_against_N, squared_weights_against_N, h_norm_against_N]
    claims: [rates]

  theory_roughness:  # the best h, for a smooth function, a kink and a jump
    model: gaussian
    replicates: 1000
    methods: [naive, {name: l2, h: [0.002, 0.005, 0.01, 0.05, 0.1, 0.2, 0.5, 0.8]}]
    observables: [cos, abs, step]
    figures: [rmse_against_bandwidth]
    claims: [roughness]

  theory_noise:  # the two terms of the error, the best δ, and where the plain mean takes over
    model: {name: gaussian, noise: [0, 0.01, 0.03, 0.1, 0.3, 0.6, 1]}
    replicates: 1500
    methods: [naive, wasserstein, {name: l2, h: 0.5, delta: [0, 1e-4, 0.01, 1, 10]}]
    observables: [cos]
    figures: [mse_split_against_noise, rmse_against_delta]
    claims: [noise]

  theory_twins:  # the distance between the Langevin system and its unperturbed twin
    model: {name: langevin, epsilon: [0.001, 0.01, 0.03, 0.1]}
    N: 20
    methods: [naive]
    observables: [twin_gap]
    figures: []
    claims: [twins]

# The four experiments of Shagadatov's report on control variates for Langevin chains.
# A replicate is one chain of N steps, and each seed has a training set of its own.
studies:
  mcmc_mixture_d2:
    model: {name: mixture, d: 2}
    <<: &chains {N: 1000, seeds: 16, replicates: 200}
    methods:
      - naive
      - {name: martingale, algorithm: 1, degree: 3, K: [1, 2], truncation: 100, training_chains: 100}
      - {name: martingale, algorithm: 1, degree: 3, truncation: 100, training_chains: 1000}
      - {name: martingale, algorithm: 2, degree: 2, K: [1, 2], truncation: 60, training_chains: 1000}
      - &zero_variance {name: zero_variance, degree: [1, 2]}
      - &brosse {name: brosse, degree: [1, 2]}

  mcmc_mixture_d8:
    model: {name: mixture, d: 8}
    <<: *chains
    methods:
      - naive
      - {name: martingale, algorithm: 1, truncation: 100, training_chains: 50}
      - {name: martingale, algorithm: 2, truncation: 60, training_chains: 1000}
      - *zero_variance
      - *brosse

  mcmc_logistic_d2:
    model: {name: logistic, d: 2}
    <<: *chains
    methods:
      - naive
      - {name: martingale, algorithm: 1, degree: 3, truncation: 10, training_chains: 50}
      - {name: martingale, algorithm: 2, degree: 2, truncation: 3, training_chains: 50}
      - *zero_variance
      - *brosse

  mcmc_logistic_d8:
    model: {name: logistic, d: 8}
    <<: *chains
    methods:
      - naive
      - {name: martingale, algorithm: 1, truncation: [100, 10], training_chains: 50}
      - {name: martingale, algorithm: 2, truncation: 3, training_chains: 500}
      - *zero_variance
      - *brosse

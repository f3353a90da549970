# A model, observables and a method from one's own file. Paths start at the working directory.
studies:
  asian_option:
    model: {name: "examples/asian_option.py:simulate", volatility: [0.1, 0.4], dates: 12}
    N: [100, 1000]
    seeds: 2
    replicates: 200
    methods: [naive, wasserstein, smoothed, auto, "examples/asian_option.py:moment_matching"]
    observables:
      - {name: "examples/asian_option.py:arithmetic", strike: 100}
      - name: "examples/asian_option.py:geometric"
        strike: 100
        target: "examples/asian_option.py:geometric_price"
    cost: {seconds: 1e-6}  # of one run, from which a cluster job's time limit follows

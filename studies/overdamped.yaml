# Langevin's equation on the circle against its overdamped limit (Xu's thesis, chapter 3).
studies:
  overdamped:
    model:
      name: overdamped
      crystal: [none, vanishing, persistent]
      epsilon: [1, 0.5, 0.25, 0.125, 0.0625]
      step_size: [0.125, 0.25]  # as a share of the fastest time scale
    N: 400
    replicates: 100
    methods: [naive, smoothed]

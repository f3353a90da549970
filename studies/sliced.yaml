# The experiments of Leluc, Dieuleveut, Portier, Segers and Zhuman, "Sliced-Wasserstein Estimation
# with Spherical Harmonics as Control Variates". N is the number of directions.
studies:
  sliced:  # their Figure 2
    model: {name: gaussian_clouds, d: [3, 6], points: 1000}
    N: [50, 100, 200, 500, 1000, 2000]
    replicates: 100
    methods: &methods [mc, cv_low, cv_up, cvnn, rqmc, shcv, auto]
    figures: [mse_against_N]

  # Their Figure 3. ShapeNet may not be passed on, so these three shapes are generated. For your own
  # clouds, name point files instead:  pair: [[scan_a.xyz, scan_b.xyz]]
  sliced_shapes:
    model: {name: clouds, pair: [[plane, lamp], [lamp, bed], [plane, bed]], points: 2048}
    N: [100, 250, 500, 1000]
    replicates: 100
    methods: *methods
    figures: [error_boxplots_by_N]

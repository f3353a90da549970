"""The figures and the sets of claims."""

from reweigh.sweep.catalog.entries import Report

_BOXES = "Boxes span the quartiles, and whiskers the 5 % and 95 % quantiles."
_BARS = "Bars are 95 % intervals."
_ENVELOPES = "The 5, 25, 75 and 95 % quantiles over the replicates"

FIGURES = {
    "methods_boxplots": Report(
        "report.figures.boxes:methods",
        f"The estimates of every method, and their absolute errors on a log scale. {_BOXES}",
        over_t=False,
    ),
    "methods_violins": Report(
        "report.figures.boxes:violins",
        "The distribution of each method's estimates, and a closer view of the better methods.",
        over_t=False,
    ),
    "naive_l2_wasserstein_boxplots": Report(
        "report.figures.boxes:headline",
        f"The plain mean beside the reweighting methods, on cos x and on a step. {_BOXES}",
        methods=("naive", "l2", "wasserstein"),
        observables=("cos", "step"),
    ),
    "l2_bandwidth_boxplots": Report(
        "report.figures.boxes:bandwidths",
        f"The estimates of the L² method for each bandwidth h. {_BOXES}",
        methods=("l2",),
        several=("h",),
        over_t=False,
    ),
    "error_boxplots_by_N": Report(
        "report.figures.boxes:by_size",
        f"The errors of every method for each sample size. {_BOXES}",
        along=("N",),
        over_t=False,
    ),
    "wasserstein_weights_sketch": Report(
        "report.figures.sketch:wasserstein_cells",
        "A point's Wasserstein weight is the law's mass between the midpoints to its neighbours.",
        along=("*", "N"),
        methods=("wasserstein",),
    ),
    "quantiles_against_t": Report(
        "report.figures.envelopes:quantiles", f"{_ENVELOPES} of each estimate.", over_t=True
    ),
    "cgf_quantiles": Report(
        "report.figures.envelopes:cgf",
        f"{_ENVELOPES} of the estimated cumulant generating functions.",
        over_t=True,
    ),
    "cgf_control_variate_zoom": Report(
        "report.figures.envelopes:zoom",
        f"{_ENVELOPES} of the estimate with a control variate, less t²/2.",
        observables=("k_cv",),
        over_t=True,
    ),
    "rmse_against_bandwidth": Report(
        "report.figures.errors:against_bandwidth",
        f"The error of the L² method against h, beside the methods that have no h. {_BARS}",
        methods=("l2",),
        several=("h",),
    ),
    "rmse_against_N": Report(
        "report.figures.errors:rmse_against_size",
        f"The error against the sample size, with fitted slopes. {_BARS}",
        along=("N",),
        several=("N",),
    ),
    "mse_against_N": Report(
        "report.figures.errors:mse_against_size",
        f"The mean squared error against the sample size, with fitted slopes. {_BARS}",
        along=("N",),
        several=("N",),
    ),
    "rmse_against_parameters": Report(
        "report.figures.errors:against_parameters",
        f"The error at each point of the model's grid. {_BARS}",
        along=("*",),
        several=("*",),
    ),
    "gain_over_plain_mean": Report(
        "report.figures.errors:gains",
        f"The plain mean's squared error over each method's, at equal evaluations. {_BARS}",
        methods=("naive",),
        over_t=False,
    ),
    "mse_over_bound_against_N": Report(
        "report.figures.efficiency:over_bound",
        "The mean squared error over the least that knowing the control's law allows.",
        along=("*", "N"),
        over_t=False,
    ),
    "coverage_against_N": Report(
        "report.figures.efficiency:coverage",
        "How often the 95 % interval holds the true value. The band is the scatter of exact ones.",
        along=("*", "N"),
        over_t=False,
    ),
    "distance_against_N": Report(
        "report.figures.theory:distance",
        f"The mean W₁ distance from the weighted sample to its law, with fitted slopes. {_BARS}",
        along=("N",),
        several=("N",),
    ),
    "squared_weights_against_N": Report(
        "report.figures.theory:squared_weights",
        f"NΣw², the factor by which the weights raise the variance of noise. {_BARS}",
        along=("N",),
        several=("N",),
    ),
    "h_norm_against_N": Report(
        "report.figures.theory:h_norms",
        f"The mean squared h-norm from the weighted sample to its law, with fitted slopes. {_BARS}",
        along=("N",),
        several=("N",),
    ),
    "mse_split_against_noise": Report(
        "report.figures.theory:split",
        "The mean squared error as a noise term plus a distance term, and the noise at which "
        "the plain mean takes over.",
        along=("noise",),
        methods=("naive",),
        several=("noise",),
        over_t=False,
    ),
    "rmse_against_delta": Report(
        "report.figures.theory:against_delta",
        "The error of the L² method against δ for each level of noise. A ring marks the least.",
        along=("noise",),
        methods=("l2",),
        several=("noise", "delta"),
        over_t=False,
    ),
    "gap_to_overdamped_limit": Report(
        "report.figures.overdamped:gap",
        f"The gap from the mean of cos Q to its overdamped limit, against ε. {_BARS}",
        along=("*",),
        observables=("y",),
        several=("epsilon",),
    ),
}

_PAPER = 'Rousset, Xu and Zitt, "Reducing variance by reweighting samples"'

CLAIMS = {
    "bandwidth": Report("report.claims.bandwidth:claims", f"{_PAPER}, sections 5.2 and 5.3"),
    "cgf": Report("report.claims.cgf:sine", f"{_PAPER}, section 6.1.3"),
    "langevin": Report("report.claims.cgf:langevin", f"{_PAPER}, section 6.2.3"),
    "rates": Report("report.claims.theory:rates", f"{_PAPER}: the theorems of section 1.5"),
    "roughness": Report("report.claims.theory:roughness", f"{_PAPER}, section 3.3"),
    "noise": Report("report.claims.noise:claims", f"{_PAPER}: bound (7) and its corollaries"),
    "twins": Report("report.claims.theory:twins", f"{_PAPER}, section 6.2.1"),
    "efficiency": Report("report.claims.efficiency:claims", "The aims of the method auto"),
    "classical": Report("report.claims.classical:claims", 'Li, "Variance Reduction"'),
    "overdamped": Report(
        "report.claims.overdamped:claims",
        'Xu\'s thesis, "A weak overdamped limit theorem for Langevin processes"',
    ),
    "mcmc": Report(
        "report.claims.mcmc:claims", "Shagadatov's report on control variates for Langevin chains"
    ),
    "sliced": Report(
        "report.claims.sliced:claims",
        'Leluc, Dieuleveut, Portier, Segers and Zhuman, "Sliced-Wasserstein Estimation with '
        'Spherical Harmonics as Control Variates"',
    ),
}

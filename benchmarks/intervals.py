"""Samples that could mislead: how often a 95 % interval holds the truth, or a warning says why.

    python benchmarks/intervals.py [runs] [probabilities] [regression] [rare] [chains] [sound]

A warning counts only if it names the cause. For sound samples, any warning counts against us.
"""

import sys
import warnings
from functools import partial

import timing  # noqa: F401  (one thread)

# isort: split
import mcmc
import numpy as np
import xarray as xr
from scipy import signal, special, stats

import reweigh
from reweigh.laws.given import as_law, parse_law

SEEDS = 400
FIXED = ("naive", "wasserstein", "smoothed", "l2", "poststratification", "regression")


def header(title):
    print(f"\n## {title}\n\n| Case | Holds | Warns | Either |\n|---|---|---|---|", flush=True)


def row(name, run, truth, cause="", seeds=SEEDS):
    """`run` maps a generator to an estimate. Of several outputs, the worst is shown."""
    holds, warns = [], []
    for seed in range(seeds):
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                low, high = run(np.random.default_rng(seed)).interval()
            except ValueError as error:  # a refusal counts as a warning
                warnings.warn(str(error), stacklevel=1)
                low = high = np.full(np.shape(truth), np.nan)
        holds.append(np.atleast_1d((low <= truth) & (truth <= high)))
        warns.append([any(cause in str(warning.message) for warning in caught)])
    shares = (np.mean(each, axis=0).min() for each in (holds, warns, np.logical_or(holds, warns)))
    print(f"| {name} |", " | ".join(f"{100 * share:.1f}" for share in shares), "|", flush=True)


def repeated(rng, method, copies=2, share=1.0, p=1, decimals=6):
    x = rng.standard_normal((60, p)).round(decimals)
    y = x.sum(axis=1) + rng.standard_normal(60)
    rows = np.append(np.arange(60), np.tile(np.arange(int(60 * share)), copies - 1))
    return reweigh.estimate(y[rows], x[rows], law=["norm"] * p, method=method)


def clipped(rng, N, at, noise=0.0, decimals=6):
    x = np.minimum(rng.standard_normal(N), at).round(decimals)
    return reweigh.estimate(x + noise * rng.standard_normal(N), x)


def rare_level(rng, method, N, p):
    k = 1.0 * (rng.random(N) < p)
    y = k * rng.normal(10, 5, N) + 0.02 * rng.standard_normal(N)
    if method == "control_variates":
        return reweigh.control_variates(y, k, means=p)
    return reweigh.estimate(y, k, law=f"bernoulli({p})", method=method)


def at_end(rng, method):
    u = np.append(0.0, rng.random(127))
    return reweigh.estimate(np.exp(u), u, law="uniform", method=method)


def runs():
    header("Finished runs")
    for name, method, options in [
        *(("60 runs twice", method, {}) for method in ("auto", "naive", "smoothed")),
        ("60 runs 16 times", "smoothed", {"copies": 16}),
        ("A fifth of 60 runs twice", "smoothed", {"share": 0.2}),
        ("60 runs twice, with 2 decimals", "smoothed", {"decimals": 2}),
        ("60 runs twice, with 1 decimal", "smoothed", {"decimals": 1}),
        ("60 runs twice, with 3 controls", "l2", {"p": 3}),
    ]:
        row(f"{name}, `{method}`", partial(repeated, method=method, **options), 0, "repeat")
    for N, at, noise, decimals in [
        (300, 2, 0, 6),
        (300, 2, 0, 3),
        (50, 1, 0, 6),
        (100, 2, 0.1, 6),
        (100, 2, 0, 6),
    ]:
        truth = at * special.ndtr(-at) - stats.norm.pdf(at)
        name = f"Clipped at {at} sd, N = {N}, noise {noise}, {decimals} decimals"
        row(name, partial(clipped, N=N, at=at, noise=noise, decimals=decimals), truth, "clipped")
    for method in ("naive", "wasserstein", "poststratification", "regression", "control_variates"):
        for N in (60, 200):
            run = partial(rare_level, method=method, N=N, p=0.02)
            row(f"A level of mass 0.02, N = {N}, `{method}`", run, 0.2, "level")
    for method in FIXED[1:]:
        row(f"A run on the law's end, `{method}`", partial(at_end, method=method), np.e - 1, "end")


def probabilities():
    header("Probabilities: the worst of 0.001, 0.005, 0.02, 0.1, 0.5 and 0.99, from 200 runs")
    truth = np.array([0.001, 0.005, 0.02, 0.1, 0.5, 0.99])

    def events(x, share=0.8):
        return share * x[:, :1] + np.sqrt(1 - share**2) * x[:, 1:] < special.ndtri(truth)

    def finished(rng, method, share=0.8):
        x = rng.standard_normal((200, 2))
        if method == "control_variates":
            return reweigh.control_variates(events(x, share), x[:, 0])
        return reweigh.estimate(events(x, share), x[:, 0], method=method)

    for method in ("auto", *FIXED, "control_variates"):
        row(f"`{method}`", partial(finished, method=method), truth, "none")
    for method in ("auto", "smoothed"):
        run = partial(finished, method=method, share=1.0)
        row(f"`{method}`, where the control decides the event", run, truth, "none")
    for sampler in (reweigh.antithetic_sampling, reweigh.stratified_sampling):
        run = partial(sampler, events, law=["norm"] * 2, n=200)
        row(f"`{sampler.__name__}`", lambda rng, run=run: run(rng=rng), truth, "none")


def regression():
    header("Regression of degree 4: the worst of five outputs")
    outputs = [
        (lambda x: np.sin(3 * x + 1), 0.1),
        (lambda x: np.cos(2 * x), 0.2),
        (lambda x: np.exp(-(x**2)), 0.02),
        (lambda x: np.sqrt(np.abs(x)), 0.05),
        (lambda x: np.logaddexp(0, 2 * x), 0.0),
    ]
    grid = special.ndtri((np.arange(2**21) + 0.5) / 2**21)
    truth, noise = np.transpose([(f(grid).mean(), sigma) for f, sigma in outputs])

    def run(rng, N, p):
        x = rng.standard_normal((N, p))
        y = np.column_stack([f(x.sum(axis=1) / np.sqrt(p)) for f, _ in outputs])
        y += noise * rng.standard_normal(y.shape)
        return reweigh.estimate(y, x, law=["norm"] * p, method="regression", degree=4)

    for N, p in [(30, 1), (100, 1), (300, 1), (1000, 1), (200, 2)]:
        row(f"N = {N}, {p} control(s)", partial(run, N=N, p=p), truth, "none")


def rare():
    header("Rare events")
    tail = special.ndtr

    def either(scales, edges):
        return lambda x: ((x[:, : len(edges)] - edges) * scales).max(axis=1)

    for name, scales, edges, p, n in [
        ("Two ways, in units 100 apart", [1, 100], [4, 4], 2, 10_000),
        ("Two ways, in units 100 apart", [1, 100], [4, 4], 2, 1000),
        ("The hidden way is the likelier", [1, 100], [5.5, 4.5], 2, 2000),
        ("The hidden way is a tenth", [1, 100], [4.5, 5], 2, 2000),
        ("Four ways", [1, 30, 1e3, 1e5], [5, 5, 5, 5], 4, 2000),
        ("Two ways among 12 inputs", [1, 100], [4.5, 4.5], 12, 4000),
        ("One way", [1], [5], 2, 2000),
    ]:
        truth = 1 - np.prod(tail(edges))
        run = partial(
            reweigh.rare_event_probability, either(scales, edges), 0, law=["norm"] * p, n=n
        )
        row(f"{name}, n = {n:,}", lambda rng, run=run: run(rng=rng), truth, "missed", seeds=200)
    for threshold in (-5000, -3):
        run = partial(reweigh.rare_event_probability, np.ravel, threshold, law="norm", n=1000)
        row(
            f"P(Z ≥ {threshold})",
            lambda rng, run=run: run(rng=rng),
            tail(-threshold),
            "missed",
            seeds=200,
        )


def autoregression(rng, shape, rho=0.8):
    """Standard normal chains along the last axis."""
    noise = np.sqrt(1 - rho**2) * rng.standard_normal((*shape[:-1], shape[-1] + 200))
    return signal.lfilter([1], [1, -rho], noise)[..., 200:]


def chains():
    header("Markov chains")

    def bounded(rng, law, gradient, estimator=reweigh.zero_variance):
        x = law.ppf(special.ndtr(autoregression(rng, (2000,), 0.5)))
        return estimator(x, x, gradient(x))

    for name, law, gradient in [
        ("A half-normal parameter", stats.halfnorm(), np.negative),
        ("A normal one, cut at −1", stats.truncnorm(-1, np.inf), np.negative),
        ("A normal one, cut at −2", stats.truncnorm(-2, np.inf), np.negative),
        ("The log of a gamma(3), with no Jacobian", stats.loggamma(3), lambda x: 2 - np.exp(x)),
        ("The same with its Jacobian", stats.loggamma(3), lambda x: 3 - np.exp(x)),
    ]:
        row(name, partial(bounded, law=law, gradient=gradient), law.mean(), "does not average")

    def pooled(rng, apart):
        draws = autoregression(rng, (4, 1000)) + apart * rng.standard_normal((4, 1))
        return reweigh.chain_mean(xr.DataArray(draws, dims=("chain", "draw")))

    for apart in (0, 0.1, 0.3, 3):
        row(f"Four chains, offset with sd {apart}", partial(pooled, apart=apart), 0, "disagree")

    for name, d, spread in [
        ("normal", 2, 0.25),
        ("logistic", 2, 0.5),
        ("normal", 5, 0.3),
        ("logistic", 3, 2.5),
    ]:
        log_density, gradient, truth = mcmc.TARGETS[name]
        states = mcmc.metropolis(log_density, d, spread, np.random.default_rng(d))
        for estimator in (reweigh.zero_variance, reweigh.brosse_control_variates):
            results = (estimator(mcmc.outputs(x), x, gradient(x)) for x in states)
            case = f"`{estimator.__name__}`, {name}, d = {d}, steps of {spread}"
            row(case, lambda _, results=results: next(results), np.array(truth), seeds=len(states))


def sound():
    header("Sound samples of 128 runs, with any warning counted")
    designs = {
        "independent": lambda rng, p: rng.random((128, p)),
        "Latin hypercube": lambda rng, p: stats.qmc.LatinHypercube(p, rng=rng).random(128),
        "centred Latin hypercube": lambda rng, p: stats.qmc.LatinHypercube(
            p, scramble=False, rng=rng
        ).random(128),
        "Sobol'": lambda rng, p: stats.qmc.Sobol(p, rng=rng).random(128),
    }
    digits = np.vectorize(lambda x: float(f"{x:.2g}"))
    mixed = ["norm", "uniform", "lognorm(0.5)", "bernoulli(0.3)", "poisson(3)"]
    for name, laws, design, saved in [
        *((f"Five mixed inputs, {design}", mixed, design, np.array) for design in designs),
        *((f"{law}, Sobol'", [law], "Sobol'", np.array) for law in ("uniform", "poisson(3)")),
        *(
            (law, [law], "independent", np.array)
            for law in (
                "poisson(0.5)",
                "geom(0.2)",
                "binom(4, 0.3)",
                "randint(0, 200)",
                "bernoulli(0.1)",
            )
        ),
        ("norm, 1 decimal", ["norm"], "independent", partial(np.round, decimals=1)),
        ("norm, 3 decimals", ["norm"], "independent", partial(np.round, decimals=3)),
        ("uniform, 2 decimals", ["uniform"], "independent", partial(np.round, decimals=2)),
        ("uniform, 3 decimals", ["uniform"], "independent", partial(np.round, decimals=3)),
        ("lognorm(1), 2 digits", ["lognorm(1)"], "independent", digits),
        (
            "norm, rounded in other units",
            ["norm"],
            "independent",
            lambda x: (x * 25.4).round() / 25.4,
        ),
    ]:
        law = as_law(laws)
        truth = sum(parse_law(text).mean() for text in laws)

        def run(rng, law=law, design=design, saved=saved):
            x = saved(law.from_scores(special.ndtri(designs[design](rng, law.dimension))))
            y = x.sum(axis=1) + rng.standard_normal(128)
            return reweigh.estimate(y, x, law=law, method="regression")

        row(name, run, truth, seeds=1000)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (runs, probabilities, regression, rare, chains, sound)}
    for name in sys.argv[1:] or parts:
        parts[name]()

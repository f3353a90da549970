"""Sliced Wasserstein distances beside POT, and every method's gain and coverage.

python benchmarks/sliced.py            # time and error beside POT, and large problems
python benchmarks/sliced.py figure     # error against time
python benchmarks/sliced.py survey     # all methods over n, d, p and kinds of clouds
"""

import timing  # isort: skip

import argparse
import tracemalloc
from collections import defaultdict
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
import ot

from reweigh import pairwise_sliced_wasserstein, sliced_wasserstein
from reweigh.analysis.sliced import METHODS, Functions
from reweigh.experiments.clouds.shapes import gaussian_clouds, reference_cost, shape
from reweigh.methods.clouds import CLOUDS
from reweigh.sliced import designs
from reweigh.sliced.directions import quasi_random_directions, rotated
from reweigh.sliced.methods import harmonic_estimate, spread_estimate
from reweigh.sliced.transport import cloud_pair
from reweigh.studies import style

FIGURE = Path(__file__).parents[1] / "docs" / "images" / "sliced_error_time.png"
RUNS = 40  # for one mean squared error beside POT
SURVEY_RUNS = 60


def distance(method, X, Y, n, seed):
    if method == "POT":
        return ot.sliced_wasserstein_distance(X, Y, n_projections=n, seed=seed)
    return sliced_wasserstein(X, Y, n_projections=n, method=method, rng=seed).value


def gaussian_problem(d, draw, n):
    """Two clouds of 1,000 points, and SW₂ from n directions."""
    rng = np.random.default_rng([d, draw])
    X, Y = gaussian_clouds(rng, d)
    return X, Y, np.sqrt(reference_cost(cloud_pair(X, Y), rng, n).value)


def mean_squared_error(method, X, Y, truth, n):
    return np.mean([(distance(method, X, Y, n, seed) - truth) ** 2 for seed in range(RUNS)])


def first_call(X, Y):
    """The default method, without the even set that an earlier call has left in the cache."""
    designs._repelled.cache_clear()
    return distance("auto", X, Y, 500, 0)


def beside_pot():
    timing.header("Beside POT: 1,000 points, 500 directions, median of ten draws of the clouds")
    for d, gain in ((3, 1000), (6, 15)):
        seconds, errors = defaultdict(list), defaultdict(list)
        for draw in range(10):
            X, Y, truth = gaussian_problem(d, draw, 40_000)
            for method in ("POT", "auto", "shcv"):
                seconds[method].append(timing.seconds(partial(distance, method, X, Y, 500, 0)))
                errors[method].append(mean_squared_error(method, X, Y, truth, 500))
            seconds["auto, first call"].append(timing.seconds(partial(first_call, X, Y)))
        for label, measured, target, unit in (
            ("faster", seconds, 4, " s"),
            ("lower MSE", errors, gain, ""),
        ):
            pot = measured.pop("POT")
            for method, ours in measured.items():
                ratios = np.divide(pot, ours)
                detail = (
                    f"{np.median(ours):.2g}{unit} against {np.median(pot):.2g}{unit}; "
                    f"worst draw {ratios.min():,.1f}×"
                )
                case = f"d = {d}, {method}: {label}"
                timing.row(case, np.median(ratios), at_least=target, detail=detail)


def at_scale():
    timing.header("Large problems, d = 3")
    rng = np.random.default_rng(0)
    X, Y = gaussian_clouds(rng, 3, 10**6)
    a, b = rng.random((2, 10**6))
    for label, masses in (("equal masses", {}), ("unequal masses", {"a": a, "b": b})):
        call = partial(sliced_wasserstein, X, Y, n_projections=50, rng=0, **masses)
        tracemalloc.start()
        seconds = timing.seconds(call, repeats=1)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        detail = f"{1000 * seconds / 50:.0f} ms a direction"
        timing.row(f"A million points each, {label}: memory", peak, unit=" MB", detail=detail)
    clouds = [gaussian_clouds(rng, 3)[0] for _ in range(20)]
    together = timing.seconds(partial(pairwise_sliced_wasserstein, clouds, rng=0))
    apart = timing.seconds(lambda: [sliced_wasserstein(*two) for two in combinations(clouds, 2)])
    detail = f"{together:.2g} s against {apart:.2g} s"
    timing.row("20 clouds of 1,000 points: pairwise over a loop", apart / together, detail=detail)


def error_against_time(path):
    counts = (50, 160, 500, 1600)
    figure, axes = style.new_figure(1, 2, size=(3.9, 3.2))
    for ax, d in zip(axes[0], (3, 6), strict=True):
        X, Y, truth = gaussian_problem(d, 0, 200_000)
        for method, marker in zip(("POT", *METHODS), style.MARKERS, strict=False):
            seconds = [timing.seconds(partial(distance, method, X, Y, n, 0)) for n in counts]
            errors = [mean_squared_error(method, X, Y, truth, n) for n in counts]
            ours = method in CLOUDS
            shade = (CLOUDS[method].colour or style.GREY) if ours else "black"
            look = {"color": shade, "marker": marker, "label": method, "ls": "-" if ours else "--"}
            ax.loglog(seconds, errors, **look)
        ax.set(title=f"d = {d}", xlabel="processor time of a call (s)", ylabel="MSE of SW₂")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside right center")
    figure.suptitle(
        f"Gaussian clouds of 1,000 points; {', '.join(map(str, counts))} directions; {RUNS} runs"
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path)


def survey_pairs(rng, d, N=150):
    """Each kind of clouds, for p = 1 and 2."""
    decay = 1 / np.arange(1, d + 1)
    kinds = [
        gaussian_clouds(rng, d, N),
        rng.normal(0, 2, (2, 4, d))[:, rng.integers(4, size=N)] + rng.normal(0, 0.5, (2, N, d)),
        rng.standard_normal((2, N, d)),
        (decay * rng.standard_t(3, (N, d)), decay * rng.exponential(size=(N, d))),
    ]
    if d == 3:
        kinds.append((shape("plane", rng, N), shape("lamp", rng, N)))
    return [cloud_pair(X, Y, p=p) for X, Y in kinds for p in (1, 2)]


def one_set(rng, n, d):
    return rotated(rng, designs.even_design(n, d))


# Two combinations that the library does not offer, because they have no error bar of their own.
CANDIDATES = METHODS | {
    "auto, pairwise": METHODS["auto"]._replace(needs=()),
    "rqmc + shcv": Functions(quasi_random_directions, harmonic_estimate),
    "one set": Functions(one_set, spread_estimate, ("pair",)),
}


def survey_run(pairs, n, rng):
    """For each candidate, (4, pairs): the value, its standard error and the interval's ends."""
    drawn = {}
    for name, (draw, estimate, needs) in CANDIDATES.items():
        if draw not in drawn:
            directions = draw(rng, n, pairs[0].d)
            drawn[draw] = directions, np.array([pair.costs(directions) for pair in pairs])
        directions, costs = drawn[draw]
        if "pair" in needs:
            results = [estimate(directions, *both) for both in zip(costs, pairs, strict=True)]
        else:
            results = [estimate(directions, costs.T, *([rng] if "rng" in needs else []))]
        yield name, np.column_stack([(r.value, r.stderr, *r.interval()) for r in results])


def survey():
    print("\n## MSE of mc over the method's: geometric mean over the clouds (and the least)\n")
    print(f"| d | n | {' | '.join(list(CANDIDATES)[1:])} |\n{'|---' * (len(CANDIDATES) + 1)}|")
    coverages, widths = defaultdict(list), defaultdict(list)
    for d in (2, 3, 6, 10, 20, 100):
        rng = np.random.default_rng(d)
        pairs = survey_pairs(rng, d)
        truth = np.array([reference_cost(pair, rng, 100_000).value for pair in pairs])
        for n in (20, 100, 500, 2000):
            runs = [dict(survey_run(pairs, n, rng)) for _ in range(SURVEY_RUNS)]
            errors = {}
            for name in CANDIDATES:
                value, stderr, low, high = np.stack([run[name] for run in runs], axis=1)
                errors[name] = np.mean((value - truth) ** 2, axis=0)
                coverages[name].append(100 * np.mean((low <= truth) & (truth <= high)))
                widths[name].append(np.median(np.sqrt(np.mean(stderr**2, axis=0) / errors[name])))
            gains = [errors["mc"] / errors[name] for name in list(CANDIDATES)[1:]]
            cells = [f"{short(np.exp(np.log(g).mean()))} ({short(g.min())})" for g in gains]
            print(f"| {d} | {n} | {' | '.join(cells)} |", flush=True)
    print("\n## Error bars: the median over the rows above (and the range)\n")
    print("| Method | Coverage at 95 %, in % | stderr over true error |\n|---|---|---|")
    for name in (*METHODS, "auto, pairwise"):
        print(f"| {name} | {span(coverages[name], '.0f')} | {span(widths[name], '.2f')} |")


def short(gain):
    """Two significant digits, or one and a power of ten."""
    if gain >= 1e5:
        return f"{gain:.0e}".replace("e+0", "e").replace("e+", "e")
    return f"{float(f'{gain:.2g}'):,g}"


def span(values, form):
    return f"{np.median(values):{form}} ({min(values):{form}} to {max(values):{form}})"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", nargs="?", choices=("pot", "figure", "survey"), default="pot")
    parser.add_argument("--figure", type=Path, default=FIGURE, help="where the figure goes")
    options = parser.parse_args()
    if options.part == "survey":
        survey()
    elif options.part == "figure":
        error_against_time(options.figure)
    else:
        beside_pot()
        at_scale()

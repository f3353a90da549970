"""Speed and memory of the weights on one thread, beside general solvers of the same problem.

    python benchmarks/weights.py [one] [several]

The peers, quadprog and DAQP, come with the `dev` extra. Every time includes building the kernel.
"""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from timing import header, row, seconds

# isort: split
import daqp
import numpy as np
import quadprog
from scipy import linalg, optimize

from reweigh import h_norm, l2_weights, wasserstein_weights

RIDGE = 1e-10  # without it the peers refuse a kernel that is singular to rounding


def sample(*shape: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal(shape)


def kernel(x: np.ndarray, h: float, delta: float) -> np.ndarray:
    rho = 1 - h
    exponent = (2 * rho * np.outer(x, x) - rho**2 * np.add.outer(x**2, x**2)) / (2 - 2 * rho**2)
    return np.exp(exponent) / np.sqrt(1 - rho**2) + max(delta, RIDGE) * np.eye(len(x))


def by_quadprog(x: np.ndarray, h: float, delta: float) -> np.ndarray:
    N = len(x)
    constraints = np.column_stack([np.ones(N), np.eye(N)])
    return quadprog.solve_qp(kernel(x, h, delta), np.zeros(N), constraints, np.eye(1, N + 1)[0], 1)[
        0
    ]


def by_daqp(x: np.ndarray, h: float, delta: float) -> np.ndarray:
    N = len(x)
    upper, lower = np.append(np.full(N, 1e30), 1.0), np.append(np.zeros(N), 1.0)
    sense = np.append(np.zeros(N), 5).astype(np.intc)  # bounds, then one equality
    problem = kernel(x, h, delta), np.zeros(N), np.ones((1, N)), upper, lower, sense
    return daqp.solve(*problem, iter_limit=100 * N)[0]


def by_nnls(x: np.ndarray, h: float, delta: float) -> np.ndarray:
    root = linalg.cholesky(kernel(x, h, delta))
    target = linalg.solve_triangular(root, np.ones(len(x)), trans="T")
    u = optimize.nnls(root, target, maxiter=100 * len(x))[0]
    return u / u.sum()


PEERS = {"quadprog": by_quadprog, "DAQP": by_daqp, "Cholesky and NNLS": by_nnls}


def against_peers(h: float, delta: float) -> None:
    x = sample(1000)

    def objective(w: np.ndarray) -> float:
        w = np.maximum(w, 0) / np.maximum(w, 0).sum()
        return h_norm(x, w, h=h) ** 2 + delta * w @ w

    ours = seconds(partial(l2_weights, x, h, delta=delta), repeats=15)
    best = objective(l2_weights(x, h, delta=delta))
    times, excess = {}, {}
    for name, peer in PEERS.items():
        solutions: list[np.ndarray] = []
        times[name] = seconds(lambda f=peer, out=solutions: out.append(f(x, h, delta)), budget=1)
        excess[name] = objective(solutions[0]) - best
    case = f"L², N = 1000, h = {h}, δ = {delta}"
    detail = f"{1e3 * ours:.1f} ms against {1e3 * times['quadprog']:,.0f} ms"
    target = 20 if delta else 200
    row(f"{case}: over quadprog", times["quadprog"] / ours, at_least=target, detail=detail)
    name = min(times, key=times.get)
    detail = f"{name}, {1e3 * times[name]:.0f} ms, objective {excess[name]:+.0e} from ours"
    row(f"{case}: over the fastest peer", times[name] / ours, at_least=5, detail=detail)


def _measure(weigh: Callable[[np.ndarray], object], shape: tuple[int, ...]) -> tuple[float, float]:
    x, start = sample(*shape), time.process_time()
    weigh(x)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return time.process_time() - start, peak / 2**30


def memory(case: str, limit: float, weigh: Callable[[np.ndarray], object], *shape: int) -> None:
    """Peak memory of a whole fresh process that makes the one call."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        elapsed, peak = pool.submit(_measure, weigh, shape).result()
    row(f"{case}: peak memory", peak, at_most=limit, unit=" GiB", detail=f"{elapsed:.1f} s")


def one() -> None:
    header("One control")
    large = partial(l2_weights, h=0.05, delta=0.01)
    memory("L², N = 100,000, h = 0.05, δ = 0.01", 1, large, 100_000)
    growth = seconds(partial(large, sample(100_000))) / seconds(partial(large, sample(25_000)))
    row("The same: time over that at N = 25,000", growth)
    for h in (0.05, 0.5):
        for delta in (0, 0.01):
            against_peers(h, delta)
    batch = sample(1000, 100, 1)
    for h in (0.05, 0.5):
        ours = seconds(partial(l2_weights, batch, h))
        peer = seconds(lambda h=h: [by_quadprog(x[:, 0], h, 0) for x in batch])
        case = f"L², 1000 samples of 100, h = {h}, δ = 0: over quadprog"
        row(case, peer / ours, at_least=4, detail=f"{ours:.2f} s against {peer:.2f} s")
    x = sample(1_000_000)
    sort, plain = seconds(partial(np.argsort, x)), seconds(partial(wasserstein_weights, x))
    smooth = seconds(partial(wasserstein_weights, x, delta=1))
    case = "Wasserstein, N = 1,000,000"
    row(f"{case}: time over `argsort`", plain / sort, at_most=5, detail=f"{1e3 * plain:.0f} ms")
    row(f"{case}: δ = 1 over δ = 0", smooth / plain, at_most=5, detail=f"{1e3 * smooth:.0f} ms")


def several() -> None:
    header("Three controls, N = 10,000")
    law = [None] * 3
    memory("Wasserstein", 2, partial(wasserstein_weights, law=law), 10_000, 3)
    for h, delta in [(0.5, 0.3), (0.1, 0.01)]:
        weigh = partial(l2_weights, h=h, delta=delta, law=law)
        memory(f"L², h = {h}, δ = {delta}", 2, weigh, 10_000, 3)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["one", "several"]:
        {"one": one, "several": several}[part]()

"""Speed and memory of `estimate` on one thread.

python benchmarks/estimation.py
"""

import tracemalloc
from functools import partial

from timing import header, row, seconds

# isort: split
import numpy as np

from reweigh import estimate, wasserstein_weights


def runs(N: int, p: int = 1, K: int = 1) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    x = rng.standard_normal((N, p))
    return np.cos(x.sum(axis=1, keepdims=True)) + 0.1 * rng.standard_normal((N, K)), x


def main() -> None:
    header("estimate")
    for N, p, K in [(100, 1, 1), (1000, 1, 1), (1000, 1, 100), (500, 4, 1), (100_000, 4, 1)]:
        call = partial(estimate, *runs(N, p, K), law=[None] * p)
        case = f"auto, N = {N:,}, {p} control(s), {K} output(s)"
        row(case, 1e3 * seconds(call, repeats=20), unit=" ms")
    call = partial(estimate, *runs(100, K=60), method="wasserstein")
    row("wasserstein, N = 100, 60 outputs", 1e3 * seconds(call, repeats=50), unit=" ms")

    values, x = runs(1_000_000)
    million, plain = seconds(partial(estimate, values, x)), seconds(partial(wasserstein_weights, x))
    case = "auto, N = 1,000,000"
    row(
        f"{case}: over `wasserstein_weights`",
        million / plain,
        at_most=20,
        detail=f"{million:.2f} s",
    )
    row(f"{case}: over N = 250,000", million / seconds(partial(estimate, *runs(250_000))))
    tracemalloc.start()
    estimate(values, x)
    row(f"{case}: peak memory", tracemalloc.get_traced_memory()[1] / 2**20, unit=" MiB")


if __name__ == "__main__":
    main()

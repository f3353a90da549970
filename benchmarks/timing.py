"""What the benchmarks share: one thread, their command line, a timer, and a table of results.

Import this module before NumPy, which reads its thread limits only once.
"""

import os
import resource
import sys
import time
from collections.abc import Callable, Iterable

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"


def chosen_parts(every: Iterable[str]) -> list[str]:
    """Those that the command line names, or else all."""
    return [word for word in sys.argv[1:] if not word.startswith("-")] or list(every)


def option(name: str, default: int) -> int:
    """The number in `--name=number` on the command line."""
    given = (word.partition("=")[2] for word in sys.argv if word.startswith(f"--{name}="))
    return int(next(given, default))


def peak_gib(usage: resource.struct_rusage | None = None) -> float:
    """The peak memory of this process, or of another. macOS counts bytes, and Linux KiB."""
    usage = usage or resource.getrusage(resource.RUSAGE_SELF)
    return usage.ru_maxrss / 2 ** (30 if sys.platform == "darwin" else 20)


def seconds(call: Callable[[], object], repeats: int = 5, budget: float = 3.0) -> float:
    """The least processor time of up to `repeats` calls; slow calls stop at `budget` seconds."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < budget:
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def header(title: str) -> None:
    print(f"\n## {title}\n\n| Case | Measured | Target | Met | Detail |\n|---|---|---|---|---|")


def row(
    case: str,
    value: float,
    *,
    at_least: float | None = None,
    at_most: float | None = None,
    unit: str = "×",
    detail: str = "",
) -> None:
    """Print one measurement beside its target, if it has one."""
    target = met = ""
    if at_least is not None:
        target, met = f"≥ {at_least:,g}{unit}", "yes" if value >= at_least else "NO"
    if at_most is not None:
        target, met = f"≤ {at_most:,g}{unit}", "yes" if value <= at_most else "NO"
    measured = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"| {case} | {measured}{unit} | {target} | {met} | {detail} |", flush=True)

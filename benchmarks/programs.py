"""Outside programs as simulators. Each is run once on a pool of Sobol' points, which is kept.

A Sobol' sample is an aligned block of the pool, and a random one is drawn from all of it.
"""

import re
import shutil
import subprocess
import tempfile
from contextlib import chdir
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy import stats
from simulators import Array, Simulator, around, between

ROOT = Path(__file__).resolve().parents[1]
POOLS = ROOT / "results" / "benchmarks"
SCRAMBLES, SIZE = 8, 1024


@dataclass(frozen=True)
class Program(Simulator):
    needs: str = ""  # a program, or a Python package
    peak: bool = False  # whether the output is the highest point of a curve

    @property
    def available(self) -> bool:
        return bool(shutil.which(self.needs) or find_spec(self.needs))

    def pool(self, seed: int) -> tuple[Array, Array]:
        path = POOLS / f"{self.function.__name__}-{seed % SCRAMBLES}.npz"
        if not path.exists():
            POOLS.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
                y, x = self.at(stats.qmc.Sobol(len(self.laws), rng=seed % SCRAMBLES).random(SIZE))
            np.savez(path, y=y, x=x)
        with np.load(path) as stored:
            y, x = stored["y"], stored["x"]
        return y.max(axis=1) if self.peak else y, x

    def runs(self, N: int, seed: int, design: str = "random") -> tuple[Array, Array]:
        if design == "sobol":
            start = N * (seed // SCRAMBLES) % SIZE
            return tuple(part[start : start + N] for part in self.pool(seed))
        y, x = map(np.concatenate, zip(*map(self.pool, range(SCRAMBLES)), strict=True))
        rows = np.random.default_rng([N, seed]).choice(len(y), N, replace=False)
        return y[rows], x[rows]

    def sample(self, seed: int, size: int = SIZE) -> tuple[Array, Array]:
        return self.pool(seed)


def filled(example: str, values: dict[str, float]) -> str:
    def spelt(field: re.Match[str]) -> str:
        return f"{values[field[1]] * float(field[2] or 1):.12g}"

    return re.sub(
        r"\{\{ (\w+)(?: \* (\S+))? \}\}", spelt, (ROOT / "examples" / example).read_text()
    )


def hydrographs(x: Array) -> Array:
    """The outflow of SWMM's pond at its 72 reported steps. It spills in about 4 % of storms."""
    from swmm.toolkit import output, shared_enum, solver

    flows = []
    for row in x:
        names = "rain", "imperv", "width", "n_perv", "ksat", "cd"
        Path("pond.inp").write_text(filled("pond.inp", dict(zip(names, row, strict=True))))
        solver.swmm_open("pond.inp", "pond.rpt", "pond.out")
        solver.swmm_start(True)
        while solver.swmm_stride(3600):
            pass
        solver.swmm_end()
        solver.swmm_close()
        output.open(handle := output.init(), "pond.out")
        outfalls = shared_enum.SystemAttribute.OUTFALL_FLOWS
        flows.append(output.get_system_series(handle, outfalls, 0, 71))
        output.close(handle)
    return np.array(flows)


def ngspice(circuit: str, names: list[str], x: Array, analysis: str) -> str:
    """What one process prints, which alters the parameters and runs the analysis for each row."""
    lines = ["runs", *(f".param {name}=1" for name in names), circuit, ".control", "set numdgt=7"]
    for row in x:
        lines += [f"alterparam {name}={value:.12g}" for name, value in zip(names, row, strict=True)]
        lines += ["reset", analysis, "destroy all"]
    Path("deck.cir").write_text("\n".join([*lines, ".endc", ".end\n"]))
    return subprocess.run(["ngspice", "-b", "deck.cir"], capture_output=True, text=True).stdout


def saturation(x: Array) -> Array:
    """A transistor switch's voltage when on. In about 6 % of cases it fails to saturate."""
    circuit = """vcc supply 0 12
        vin in 0 {drive}
        rb in base {rb}
        rc supply out {rc}
        q1 out base 0 switch
        .model switch npn (is={1e-14 * leak} bf={beta} br=3 vaf=100)"""
    names = ["drive", "rb", "rc", "beta", "leak"]
    printed = ngspice(circuit, names, x, "op\nprint v(out)")
    return np.array(re.findall(r"v\(out\) = (\S+)", printed), dtype=float)


def yielding(x: Array) -> Array:
    """The stretch of a bar in CalculiX, which yields in about 6 % of cases."""
    deck, prints = [], []
    for k, (modulus, strength, hardening, force, width) in enumerate(x):
        corners = [(a, b, c) for c in (0, 100) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
        nodes = [8 * k + i for i in range(1, 9)]
        deck += ["*NODE"] + [
            f"{node}, {a * width:.9g}, {b * 10}, {c}"
            for node, (a, b, c) in zip(nodes, corners, strict=True)
        ]
        deck += [
            f"*ELEMENT, TYPE=C3D8, ELSET=E{k}\n{k + 1}, {', '.join(map(str, nodes))}",
            f"*MATERIAL, NAME=M{k}\n*ELASTIC\n{modulus:.9g}, 0.3",
            f"*PLASTIC\n{strength:.9g}, 0\n{strength + hardening:.9g}, 1",
            f"*SOLID SECTION, ELSET=E{k}, MATERIAL=M{k}",
            f"*BOUNDARY\n{nodes[0]}, 1, 2\n{nodes[1]}, 2, 2",
            *(f"{node}, 3, 3" for node in nodes[:4]),
            f"*NSET, NSET=TIP\n{nodes[4]}",
        ]
        prints += [f"{node}, 3, {force / 4:.9g}" for node in nodes[4:]]
    controls = "*CONTROLS, PARAMETERS=FIELD\n1e-7, 1e-7"
    step = [
        "*STEP",
        controls,
        "*STATIC",
        "*CLOAD",
        *prints,
        "*NODE PRINT, NSET=TIP\nU\n*END STEP\n",
    ]
    Path("bars.inp").write_text("\n".join(deck + step))
    subprocess.run(["ccx", "bars"], capture_output=True, check=True)
    rows = re.findall(r"(?m)^ +\d+ +\S+ +\S+ +(\S+)$", Path("bars.dat").read_text())
    return np.array(rows[-len(x) :], dtype=float)


def gumbel(mean: float, sd: float) -> object:
    scale = sd * np.sqrt(6) / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


PROGRAMS = {
    "Pond (SWMM)": Program(
        hydrographs,
        [
            *(gumbel(35, 9), stats.triang(0.4, 45, 25), between(200, 500), between(0.1, 0.3)),
            *(around(8, np.log(2)), stats.norm(0.62, 0.03)),
        ],
        regime=lambda y, x: y > 0.12,
        needs="swmm",
        peak=True,
    ),
    "Switch (ngspice)": Program(
        saturation,
        [
            between(3, 3.6),
            stats.norm(22e3, 700),
            stats.norm(1e3, 30),
            around(165, 0.3),
            around(1, 0.4),
        ],
        regime=lambda y, x: y > 0.4,
        needs="ngspice",
    ),
    "Yielding bar (CalculiX)": Program(
        yielding,
        [
            around(210e3, 0.04),
            around(355, 0.07),
            around(2e4, 0.2),
            gumbel(26e3, 5e3),
            stats.norm(10, 0.2),
        ],
        regime=lambda y, x: x[:, 3] / (10 * x[:, 4]) > x[:, 1],
        needs="ccx",
    ),
}

"""Joint events, ratios of means, and differences between two settings, against many plain runs.

python benchmarks/questions.py [REPLICATES]
"""

import sys

import timing  # noqa: F401

# isort: split
import numpy as np
from scipy import special
from scipy.stats import qmc

from reweigh.inference.jackknife import difference
from reweigh.laws.inputs import as_inputs
from reweigh.questions.inquiry import Inquiry
from reweigh.questions.parser import parse_question

N = 128
INPUTS = as_inputs({"inputs": dict.fromkeys("uvw", "normal(mean=0, sd=1)")})


# Each takes a setting of 0 or 1, three inputs, and three normal numbers that no table records.
def smooth(s, u, v, w, *_):
    a = np.exp(0.3 * u + (0.2 + 0.03 * s) * v) + 0.2 * np.sin(w) * u + 0.05 * s
    return a, np.sqrt(1 + (u - v) ** 2 / 2) + 0.3 * np.tanh(w * (1 + s * v / 5))


def shared_noise(s, u, v, w, e, f, _):
    return 1 + (0.3 + 0.03 * s) * u + 0.1 * v**2 + 0.25 * e, np.exp(
        0.2 * (w + u + e + f) + 0.05 * s
    )


def own_noise(s, u, v, w, e, f, g):
    return 1 + 0.4 * s + 0.4 * u + 0.1 * v * w + 0.2 * (g if s else e), 1.3 + 0.4 * f


def atoms(s, u, v, w, e, *_):
    return np.maximum(u + 0.5 * abs(v) + 0.2 * s, 0), np.floor(
        np.exp(0.4 * (w + u) + 0.2 * e + 0.5)
    )


PROBLEMS = {
    "Smooth": (smooth, "a > 1.2 and b < 1.5"),
    "Noise that the settings share": (shared_noise, "a > 1.2 and b < 1.3"),
    "Noise of each setting's own": (own_noise, "a > 1.2 and b < 1.5"),
    "A kink, and counts": (atoms, "a > 0 and b <= 1"),
}


def counted(question, a, b):
    """The answer of plain runs."""
    if question.is_probability:
        return question.statistic.of.holds({"a": a, "b": b}).mean()
    answers = {
        "mean(a)": a.mean(),
        "sd(a)": a.std(ddof=1),
        "mean(a) / mean(b)": a.mean() / b.mean(),
    }
    return answers[question.text] if question.text in answers else np.quantile(a, 0.9)


def trial(model, questions, truths, seed):
    """For each question: two squared errors, two coverages, and a ratio of widths."""
    draws = np.random.default_rng(seed).normal(size=(6, N))
    outputs = [model(s, *draws) for s in (0, 1)]
    first, second = (
        Inquiry(INPUTS, dict(zip("uvwab", [*draws[:3], *own], strict=True)), "ab")
        for own in outputs
    )
    for question, (before, after) in zip(questions, truths, strict=True):
        one, other = (inquiry.answer(question).estimate for inquiry in (first, second))
        low, high = one.interval()
        least, most = difference(other, one).interval()
        yield (
            (counted(question, *outputs[0]) - before) ** 2,
            (one.value - before) ** 2,
            low <= before <= high,
            least <= after - before <= most,
            (most - least) / np.hypot(high - low, np.ptp(other.interval())),
        )


def main(replicates=100):
    print("| Problem | Question | Gain | Covered | Difference covered | Its width |")
    print("|---|---|---|---|---|---|")
    many = special.ndtri(qmc.Sobol(6, bits=52, rng=0).random_base2(22).T)
    for name, (model, event) in PROBLEMS.items():
        texts = ["mean(a)", "sd(a)", "quantile(a, 0.9)", "P(a > 1.5)", f"P({event})"]
        questions = [parse_question(text, "ab") for text in [*texts, "mean(a) / mean(b)"]]
        outputs = [model(s, *many) for s in (0, 1)]
        truths = [[counted(question, *own) for own in outputs] for question in questions]
        trials = [
            list(trial(model, questions, truths, seed)) for seed in range(100, 100 + replicates)
        ]
        for question, row in zip(questions, np.mean(trials, axis=0), strict=True):
            plain, fitted, covered, both, width = row
            gain = float(f"{plain / fitted:.2g}")
            print(
                f"| {name} | `{question.text}` | {gain:,g}× | {100 * covered:.0f} % "
                f"| {100 * both:.0f} % | {width:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

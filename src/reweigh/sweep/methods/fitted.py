"""The default method of `estimate`, which fits its weights to each observable."""

from reweigh.arguments import FloatArray
from reweigh.estimation.auto import auto_estimate
from reweigh.laws.joint import Law
from reweigh.result import Estimate


def auto(values: FloatArray, x: FloatArray, law: Law) -> Estimate:
    return auto_estimate(values, x.reshape(len(x), -1), law)

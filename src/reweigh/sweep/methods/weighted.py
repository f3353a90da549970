"""The mean under weights that the weigh stage has chosen, with its error bar."""

from reweigh.arguments import FloatArray
from reweigh.estimation.errors import regression_error, weighting_error
from reweigh.laws.joint import Law
from reweigh.result import Estimate, weighted_estimate
from reweigh.sweep.methods.plain import with_error_bar
from reweigh.weights.polynomial import polynomial_regression


def weighted_mean(values: FloatArray, weights: FloatArray, x: FloatArray, law: Law) -> Estimate:
    def compute() -> Estimate:
        error = weighting_error(values, x.reshape(len(x), -1), weights, law)
        return weighted_estimate(values, weights, *error)

    return with_error_bar(compute, values, weights)


def regression_mean(
    values: FloatArray, weights: FloatArray, x: FloatArray, law: Law, degree: int
) -> Estimate:
    fit = polynomial_regression(x.reshape(len(x), -1), degree, law)
    return weighted_estimate(values, weights, *regression_error(values, fit))

"""Polynomial control variates, whose error bar needs the fit as well as its weights."""

from reweigh.arguments import FloatArray, whole_number
from reweigh.laws.joint import Law
from reweigh.result import Estimate, weighted_estimate
from reweigh.weights.errors import regression_error
from reweigh.weights.polynomial import polynomial_regression


def mean(values: FloatArray, x: FloatArray, law: Law, degree: int) -> Estimate:
    degree = whole_number(degree, "degree")
    fit = polynomial_regression(x, degree, law)
    return weighted_estimate(values, fit.weights, *regression_error(values, x, law, degree, fit))

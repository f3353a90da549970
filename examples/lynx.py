"""Lotka and Volterra's hares and lynxes, in thousands, from 1900 to 1925."""

import numpy as np
import pandas as pd
from scipy.integrate import odeint

YEARS = pd.Index(np.arange(1900.0, 1926.0), name="year")


def simulate(alpha, beta, gamma, delta, hare0, lynx0):
    def growth(logarithms, _year):
        hare, lynx = np.exp(logarithms)
        return alpha - beta * lynx, delta * hare - gamma

    hare, lynx = np.exp(odeint(growth, np.log([hare0, lynx0]), YEARS, rtol=1e-8, mxstep=5000).T)
    return {"hare": pd.Series(hare, YEARS), "lynx": pd.Series(lynx, YEARS)}

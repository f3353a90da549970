"""An Asian call under Black and Scholes' model, with the Brownian endpoint as its control.

    snakemake --cores all --configfile examples/asian_option.yaml

The payoff depends on the average price over the year, which has no closed law. The end of the
Brownian path does, and it explains most of that average.
"""

import numpy as np
from scipy import special

SPOT, RATE = 100.0, 0.05


def simulate(rng, N, volatility: float, dates: int):
    """N years of prices, seen on evenly spaced dates. The control W(1) is standard normal."""
    times = np.arange(1, dates + 1) / dates
    brownian = np.cumsum(rng.standard_normal((N, dates)), axis=1) / np.sqrt(dates)
    prices = SPOT * np.exp((RATE - volatility**2 / 2) * times + volatility * brownian)
    return brownian[:, -1], prices


def arithmetic(x, y, strike: float):
    """The discounted payoff that is traded."""
    return np.exp(-RATE) * np.maximum(y.mean(axis=1) - strike, 0)


def geometric(x, y, strike: float):
    """The same on the geometric average, whose price is known, so that the errors can be seen."""
    return np.exp(-RATE) * np.maximum(np.exp(np.log(y).mean(axis=1)) - strike, 0)


def geometric_price(volatility: float, dates: int, strike: float):
    """The geometric average is log-normal (Kemna and Vorst)."""
    mean = np.log(SPOT) + (RATE - volatility**2 / 2) * (dates + 1) / (2 * dates)
    spread = volatility * np.sqrt((dates + 1) * (2 * dates + 1) / 6) / dates
    moneyness = (mean - np.log(strike)) / spread
    forward = np.exp(mean + spread**2 / 2)
    return np.exp(-RATE) * (
        forward * special.ndtr(moneyness + spread) - strike * special.ndtr(moneyness)
    )


def moment_matching(x, law):
    """A method of one's own: the most even weights that give x its true mean."""
    centred = x - x.mean()
    return 1 / len(x) + (law.mean() - x.mean()) * centred / (centred @ centred)

"""A sea wall's freeboard and its safety against sliding, for one storm. The formulas are toys."""

import math


def storm(height, width, surge, waves, friction):
    overtopping = 1000 * math.sqrt(waves**3) * math.exp(-2.6 * (height - surge) / waves)
    thrust = 5 * surge**2 + 12 * waves * surge
    return {"overtopping": overtopping, "safety": friction * 14 * height * width / thrust}

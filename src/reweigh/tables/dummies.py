"""Numbers that stand in for a failed run, such as -9999, and would wreck a mean in silence."""

import re

import numpy as np

from reweigh.arguments import FloatArray

# As "%.5e" writes them: nines, the ends of number types, NetCDF's fill, huge powers of ten, and
# the 3e30 with which MODFLOW 6 marks an observation that has no value.
_CODE = re.compile(
    r"-?(?:9\.99+0*e\+(?!0[01])\d+|9\.99250e\+02|3\.276[78]0e\+04|6\.55350e\+04|2\.14748e\+09"
    r"|3\.40282e\+38|9\.96921e\+36|1\.79769e\+308|1\.0+e\+(?:1[5-9]|[2-9]\d|\d{3}))|-9\.90000e\+01"
    r"|3\.00000e\+30"
)
_ROUND = re.compile(r"-?[01]\.00000e\+\d+")  # 0, -1, 1e30
_ENDS = 3  # distinct values that are examined at each end
_VARIED = 8  # distinct values that show how far an output ranges


def dummy_values(values: FloatArray, *, codes_only: bool = False) -> list[float]:
    """The values that lie apart from all the others, and look typed rather than computed.

    A usual code needs no more. A round or repeated number may be a true result, such as a cost
    of 0, so it counts only as a minority among values that vary.
    """
    distinct, counts = np.unique(values, return_counts=True)
    ends = {*range(len(distinct))[:_ENDS], *range(len(distinct))[-_ENDS:]}
    suspects = {j for j in ends if _CODE.fullmatch(f"{distinct[j]:.5e}")}
    if len(distinct) > _VARIED and not codes_only:
        ties_are_rare = 10 * np.count_nonzero(counts > 1) <= len(distinct)
        for j in ends:
            typed = _ROUND.fullmatch(f"{distinct[j]:.5e}") or (ties_are_rare and counts[j] > 1)
            if typed and 2 * counts[j] < len(values):
                suspects.add(j)
    others = np.delete(distinct, list(suspects))
    if not len(others):
        return []
    low, high = float(others[0]), float(others[-1])

    def apart(value: float) -> bool:
        wrong_sign = low >= 0 and (value <= -99 or (value == -1 and bool(np.any(others % 1))))
        return wrong_sign or max(low - value, value - high) > high - low

    return list(filter(apart, distinct[sorted(suspects)].tolist()))

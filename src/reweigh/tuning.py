"""Every number that was tuned, each with a sentence on what it does. The manual lists them."""

POINTS = 2**15
"""Sobol' points at which a law is integrated. A tail has half as many."""
REPLICATED_POINTS = 2**13
"""Those of them at which the replicates are evaluated too."""
FINER = 8
"""How many times more points a tail gets, if they would otherwise give most of its error."""
PAIRS = 2048
"""Pairs of points for the differences behind Sobol' indices."""
WILD = 3.0
"""The sum of the sizes of a spline's weights, beyond which its end runs are left out in turn."""
USELESS = 0.7, 0.9
"""Unexplained shares of the variance between which a fit's usefulness falls from 1 to 0."""
WHOLE_LEAD = 2.0
"""How many times smaller its residuals must be for a whole expression to replace its pieces."""
LEAST_UNIT = 0.01
"""The least unit of an event's margin, as a share of its quantity's spread."""
NOISY = 5.0
"""The log-likelihood that a nugget must gain, beside a close fit, for a simulator to be noisy."""
NOISE_RANGE = 2.0
"""The noise's variance over the nugget's, which falls short. It may be off by this factor too."""
DISPROVED = 4.0
"""A nugget over so many times the variance of the fit's residuals is not believed."""
MISFIT = 0.6
"""The size of the misfit between runs, over that of the nearby residuals."""
FAR_MISFIT = 2.0
"""The misfit grows with the distance to the nearest run, up to so many usual distances."""
WIDE = 0.5
"""A law is wide if the misfit varies over it by this share of what it does over the runs' law."""
LENDERS = 1.2
"""Times the root of the number of runs: how many of them lend their residuals to a point."""
FEWEST_LENDERS = 16
"""The fewest runs that lend their residuals to a tail."""
OVERREACH = 20
"""A fit reaches past the runs' values by their range over this many unexplained shares."""
TAIL = 0.05
"""The greatest mass that is integrated as a tail, where runs were chosen."""
CROSSINGS = 5
"""Runs that should have had the other sign, for a quantity to be taken to keep its own."""
SHORT_CURVE = 80
"""The most points for a curve to be fitted at every one."""
MOST_NODES = 24
"""The most points at which a longer curve is fitted."""
NODE_RUNS = 8192
"""The most fitted points times runs for a long curve, and half the most for a short one."""
SKELETON_ERROR = 0.5
"""What a long curve's fitted points may leave of another point, over the nearby fits' error."""
DESIGN_GAIN = 3.0
"""How many times smaller the error of a count is taken to be on an even design, for a curve."""
FEWEST_BEYOND = 2
"""Runs past a limit or a quantile that bear the fit out there."""
FEWEST_EXPECTED = 0.25
"""Runs expected in a tail, below which only their own bound is given unless the fit reaches it."""
REACHED = 1 / 32
"""Runs expected in a tail, below which no fit is taken to reach it."""
OUTER_RUNS = 4
"""The fewest outermost runs that show whether a fit reaches a tail."""
OUTER_MISS = 0.5
"""The largest of their residuals, over their distance from the median, for it to do so."""
SURPRISE = 10.0
"""An unpredicted run has a residual of so many times the upper quartile of their sizes."""
MATERIAL = 2.0
"""It is also so many times the geometric mean of that and the interquartile range."""
FEW = 3
"""So many unpredicted runs are counted towards a caveat."""
MOST_SHARE = 0.2
"""The share of an answer's variance that they may give without one."""
MOST_UNSEEN = 0.4
"""The share of a variance that may come from values beyond those of the runs."""
RUNS_PER_INPUT = 6
"""The fewest runs for each input that give Sobol' indices without a caveat."""
MOST_UNEXPLAINED = 0.01
"""The share of the variance that a fit may miss, for fewer runs to do."""
MOST_BEYOND = 0.05
"""The mass that another law may put past the runs in one input, beyond what their own does."""
MOST_FOREIGN = 0.01
"""The mass that it may put where the runs' law has none."""
FAR_SCORE = 1.0
"""How far past the runs' normal scores a prediction may lie without a caveat."""
MOST_MARKED = 0.2
"""The share of a curve's points that may have a caveat, if their errors are small."""
NEARLY_ALL = 0.9
"""The share of the runs that must reach a stretch of a curve for it to be fitted."""
CANDIDATES = 2**12
"""Points among which further runs are chosen."""
RARE = 0.01
"""A mass so small that the drawn runs would not show a second way to reach it."""
FARTHEST_SOUGHT = 5.0
"""The normal score of the rarest mass that is sought."""
LEAST_SEEN = 1e-7
"""The mass at which runs are put, if the fit makes their limit rarer still."""
EXPLORED = 0.8
"""The share of a rare tail's score to which each input should have been taken."""
CHECKED = 1e-3
"""The tail that runs must reach in each input, before the rounds stop on a fit."""
EXPLORING = 0.25
"""The share of the runs for a rare tail that look for a second way into it."""
FOLLOWING = 0.3
"""The share of the others that go near runs which the fit could not predict."""
NEAR = 0.6
"""How far they go from those, in each normal score."""
SHYNESS = 8
"""The power of its chance to succeed by which a point's weight is multiplied."""
MOST_LOST = 0.25
"""The share of the points in doubt that may lie where runs fail, without a caveat."""
SHRINKING = 0.5, 1.5
"""The range of powers of the number of runs at which an interval is forecast to shrink."""

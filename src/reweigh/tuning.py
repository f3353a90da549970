"""Every number that was tuned, each with a sentence on what it does. The manual lists them."""

# The fewest runs that are fitted. With fewer, the plain mean is given.
FEWEST_FITTED = 8
# With one input, how many times smaller the Wasserstein weights' variance must be to be used.
FALLBACK = 2.5
# The least error of a mean, in standard deviations of the output, for curves held on a grid.
RESOLUTION = 1e-6
# The fewest runs for more than the splines to be tried. Fewer can be fitted exactly by chance.
FEWEST_STACKED = 16
# The most runs that a process or a polynomial learns from. Any others only correct the mean.
MOST_RUNS = 1024
# The most runs that tune a kernel, since each step is cubic in their number.
TUNING_RUNS = 200
# With more inputs, a process is tried on the likeliest scale alone.
MANY_INPUTS = 32
# With more inputs still, none is tried.
MOST_PROCESS_INPUTS = 128
# An unexplained share of the variance below which no further model is tried.
EXACT = 1e-9
# One below which no model for kinks is tried.
SMOOTH = 1e-5
# Runs with the very same value that make it a floor or a ceiling.
FEWEST_ON_LIMIT = 3
# Distinct values from which the runs off such a limit are also fitted by themselves.
FEWEST_OFF_LIMIT = 12
# The share of the splines' loss that another model must get below, for any to be blended.
CHALLENGE = 0.9
# Bootstrap samples over which the models' shares are averaged.
RESAMPLES = 16
# The least share for which a model is kept.
LEAST_SHARE = 0.02
# The prior standard deviation of a Matérn kernel's log d about their mean. That of W is 1.
SCATTER = 3.0
# What a polynomial's term must earn, in squared t statistic, for each factor and degree.
FEE = 0.7
# The least factor by which a polynomial's residuals are raised, for its terms were selected.
LEAST_OPTIMISM = 1.5
# The squared t statistic from which a jump in a spline is worth a new fit.
JUMP_SCORE = 14.0
# The fewest runs between jumps. Fewer may as well be outliers, or a steep tail.
SHORTEST_PIECE = 6
# A polynomial's prior variance in a spline's trend, over that of the degree before.
DEGREE_DECAY = 0.12
# An input r times weaker has its k-th mode damped by k to the power of this times log r.
FADING = 0.3
# The least stretch, in deviations of the hidden quantity, that gives the slope at an end.
CHORD = 0.25
# Sobol' points at which a law is integrated. A tail has half as many.
POINTS = 2**15
# Those of them at which the replicates are evaluated too.
REPLICATED_POINTS = 2**13
# How many times more points a tail gets, if they would otherwise give most of its error.
FINER = 8
# Pairs of points for the differences behind Sobol' indices.
PAIRS = 2048
# The sum of the sizes of a spline's weights, beyond which its end runs are left out in turn.
WILD = 3.0
# Unexplained shares of the variance between which a fit's usefulness falls from 1 to 0.
USELESS = 0.7, 0.9
# How many times smaller its residuals must be for a whole expression to replace its pieces.
WHOLE_LEAD = 2.0
# The least unit of an event's margin, as a share of its quantity's spread.
LEAST_UNIT = 0.01
# The log-likelihood that a nugget must gain, beside a close fit, for a simulator to be noisy.
NOISY = 5.0
# The noise's variance over the nugget's, which falls short. It may be off by this factor too.
NOISE_RANGE = 2.0
# A nugget over so many times the variance of the fit's residuals is not believed.
DISPROVED = 4.0
# The size of the misfit between runs, over that of the nearby residuals.
MISFIT = 0.6
# The misfit grows with the distance to the nearest run, up to so many usual distances.
FAR_MISFIT = 2.0
# A law is wide if the misfit varies over it by this share of what it does over the runs' law.
WIDE = 0.5
# Times the root of the number of runs: how many of them lend their residuals to a point.
LENDERS = 1.2
# The fewest runs that lend their residuals to a tail.
FEWEST_LENDERS = 16
# A fit reaches past the runs' values by their range over this many unexplained shares.
OVERREACH = 20
# The greatest mass that is integrated as a tail, where runs were chosen.
TAIL = 0.05
# Runs that should have had the other sign, for a quantity to be taken to keep its own.
CROSSINGS = 5
# The most points for a curve to be fitted at every one.
SHORT_CURVE = 80
# The most points at which a longer curve is fitted.
MOST_NODES = 24
# The most fitted points times runs for a long curve, and half the most for a short one.
NODE_RUNS = 8192
# What a long curve's fitted points may leave of another point, over the nearby fits' error.
SKELETON_ERROR = 0.5
# How many times smaller the error of a count is taken to be on an even design, for a curve.
DESIGN_GAIN = 3.0
# Runs past a limit or a quantile that bear the fit out there.
FEWEST_BEYOND = 2
# Runs expected in a tail, below which only their own bound is given unless the fit reaches it.
FEWEST_EXPECTED = 0.25
# Runs expected in a tail, below which no fit is taken to reach it.
REACHED = 1 / 32
# The fewest outermost runs that show whether a fit reaches a tail.
OUTER_RUNS = 4
# The largest of their residuals, over their distance from the median, for it to do so.
OUTER_MISS = 0.5
# An unpredicted run has a residual of so many times the upper quartile of their sizes.
SURPRISE = 10.0
# It is also so many times the geometric mean of that and the interquartile range.
MATERIAL = 2.0
# So many unpredicted runs are counted towards a caveat.
FEW = 3
# The share of an answer's variance that they may give without one.
MOST_SHARE = 0.2
# The share of a variance that may come from values beyond those of the runs.
MOST_UNSEEN = 0.4
# The fewest runs for each input that give Sobol' indices without a caveat.
RUNS_PER_INPUT = 6
# The share of the variance that a fit may miss, for fewer runs to do.
MOST_UNEXPLAINED = 0.01
# The mass that another law may put past the runs in one input, beyond what their own does.
MOST_BEYOND = 0.05
# The mass that it may put where the runs' law has none.
MOST_FOREIGN = 0.01
# How far past the runs' normal scores a prediction may lie without a caveat.
FAR_SCORE = 1.0
# The share of a curve's points that may have a caveat, if their errors are small.
MOST_MARKED = 0.2
# The share of the runs that must reach a stretch of a curve for it to be fitted.
NEARLY_ALL = 0.9
# Points among which further runs are chosen.
CANDIDATES = 2**12
# A mass so small that the drawn runs would not show a second way to reach it.
RARE = 0.01
# The normal score of the rarest mass that is sought.
FARTHEST_SOUGHT = 5.0
# The mass at which runs are put, if the fit makes their limit rarer still.
LEAST_SEEN = 1e-7
# The share of a rare tail's score to which each input should have been taken.
EXPLORED = 0.8
# The tail that runs must reach in each input, before the rounds stop on a fit.
CHECKED = 1e-3
# The share of the runs for a rare tail that look for a second way into it.
EXPLORING = 0.25
# The share of the others that go near runs which the fit could not predict.
FOLLOWING = 0.3
# How far they go from those, in each normal score.
NEAR = 0.6
# The power of its chance to succeed by which a point's weight is multiplied.
SHYNESS = 8
# The share of the points in doubt that may lie where runs fail, without a caveat.
MOST_LOST = 0.25
# The range of powers of the number of runs at which an interval is forecast to shrink.
SHRINKING = 0.5, 1.5
# The median of an error that is not stated, as a share of the readings' spread, and its gsd.
WIDE_ERROR = 0.2, 5.0
# The most unknown inputs, over all the measured cases, that are sampled and not averaged over.
MOST_LATENT = 16
# The share of its runs that one wave of the readings' fit hands to the next.
NARROWING = 0.6
# The fewest runs in a wave, for each input.
WAVE_RUNS = 3.0
# A run's miss of a reading counts by its logarithm beyond so many times the median miss.
TAMED = 4.0
# The share of the emulator's covariance between readings that is taken to be independent.
SHRINKAGE = 0.1
# The share of the variance of the emulator's residuals that is added to the readings' errors.
INFLATION = 0.3
# A point is penalised where the emulator's variance is over so many times that at the best runs.
TRUST = 4.0
# The log of the Bayes factor from which errors are taken to run together along a curve.
SERIAL = 4.6
# The emulator's variance over the squared misses, below which those are searched for that.
SETTLED = 0.05
# The power of the likelihood at which further runs are drawn. Below 1 it widens the posterior.
WIDENING = 0.7
# The share of a round that looks for another mode, and that share while the readings fit badly.
SEARCHING = 0.125, 0.5
# What a curve's fitted points may leave of its spread under a posterior, whose own error is larger.
POSTERIOR_CURVE = 0.01
# The share of a round that serves the questions, where some inputs differ from case to case.
ASKING = 0.35
# The dip in log density between two points that puts them in different modes.
BARRIER = 4.0
# The share of the first wave's posterior that may lie in other modes, without a caveat.
MOST_ELSEWHERE = 0.2
# The emulator's error in an input's 5 or 95 % point, in posterior sd, that earns a caveat.
MOST_SHIFT = 0.5
# The chance of so large a misfit, by the stated errors and laws, below which it earns a caveat.
MISFIT_CHANCE = 0.003
# The fewest independent readings that a curve may be worth, before its misses count as a pattern.
FEWEST_WORTH = 6.0
# Weighted points of the inputs, at which settings are searched.
SEARCH_POINTS = 512
# The width of the kernel that smooths a chance in that search, as a share of its quantity's spread.
SMOOTHING = 0.15
# The most places from which the search starts.
STARTS = 3
# The share of a range by which two optima must differ, to count as two.
APART = 0.1
# The share of an interval's reach added to a limit's margin, so that one more search will do.
SAFETY = 0.1
# Standard errors by which the emulator may be too harsh, for settings to be worth further runs.
HOPE = 2.0
# The scatter of further runs around the best settings, as a share of each range.
AROUND = 0.04
# The runs for each other hopeful optimum, and for the rest of the ranges, over those for the best.
ELSEWHERE = 0.25
# The share of its spread over the ranges by which a limit may be met, and still get further runs.
NEARLY_BINDING = 0.1
# The plain runs near the best settings, over those for each tail, where only tails decide them.
PLAIN_SHARE = 0.25
# The share of their spreads by which the objective or a limit may fall short at promising settings.
PROMISING = 0.15
# The settings along a range at which a question is answered.
ALONG = 9
# The share of a budget after which the rounds choose settings, even if the posterior is in doubt.
CALIBRATING = 0.65

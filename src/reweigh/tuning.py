"""Every number that was tuned, each with a sentence on what it does. The manual lists them."""

# --- Fitting ---

# The fewest runs to which anything is fitted. With fewer runs, the plain mean is given.
FEWEST_FITTED = 8
# With one input, the Wasserstein weights replace the spline if the spline's mean has over this many
# times their variance.
FALLBACK = 2.5
# With several inputs, the least error that is claimed for a mean, in standard deviations of the
# output. It allows for the fit's functions being stored on a grid.
RESOLUTION = 1e-6
# The fewest runs at which models other than the splines are tried. Such a model could fit fewer
# runs exactly by chance.
FEWEST_STACKED = 16
# The most runs to which a Gaussian process or a polynomial is fitted. Any further runs serve to
# correct its mean.
MOST_RUNS = 1024
# The most runs on which a kernel is tuned. The time of each step grows as the cube of this number.
TUNING_RUNS = 200
# With more inputs than this, a Gaussian process is tried only on the most promising scale of the
# output, such as its logarithm, and not on every scale.
MANY_INPUTS = 32
# With more inputs than this, no Gaussian process is tried.
MOST_PROCESS_INPUTS = 128
# Once a model leaves less than this share of the variance unexplained, no further model is tried.
EXACT = 1e-9
# Once a model leaves less than this share of the variance unexplained, the models for kinks and
# steps are not tried.
SMOOTH = 1e-5
# An output's lowest or highest value counts as a floor or a ceiling if at least this many runs have
# exactly that value.
FEWEST_ON_LIMIT = 3
# If an output with a floor or a ceiling has at least this many distinct values, the runs that are
# off the limit are also fitted by themselves.
FEWEST_OFF_LIMIT = 12
# The splines are used alone, unless another model's loss is below this share of theirs.
CHALLENGE = 0.9
# The number of bootstrap samples over which the models' shares in the blend are averaged.
RESAMPLES = 16
# A model whose share in the blend would be smaller than this gets no share.
LEAST_SHARE = 0.02
# How much the inputs' weights d in a kernel are expected to differ. It is the prior standard
# deviation of log d about its mean. For the entries of the matrix W, that deviation is 1.
SCATTER = 3.0
# When a polynomial's next term is picked, each candidate's squared t statistic is lowered by this
# much for each of its factors and each of its degrees. That favours simple terms.
FEE = 0.7
# A polynomial's residuals are multiplied by at least this factor, because its terms were picked to
# suit the same runs.
LEAST_OPTIMISM = 1.5
# A spline is fitted again with a jump if the squared t statistic of that jump is above this value.
JUMP_SCORE = 14.0
# The fewest runs between two jumps of a spline, or between a jump and an end. Fewer runs could just
# as well be outliers, or a steep tail.
SHORTEST_PIECE = 6
# In a spline's polynomial trend, each degree has this many times the prior variance of the degree
# before it.
DEGREE_DECAY = 0.12
# In a product of splines, a weak input is expected to be smooth too. If an input is r times weaker
# than the strongest, the prior variance of its k-th basis function is divided by k to the power of
# (this number times log r).
FADING = 0.3
# The rising, piecewise linear function of a process goes on straight past its ends. Its slope there
# is measured over at least this stretch, in standard deviations of the process.
CHORD = 0.25

# --- Answers and intervals ---

# The number of Sobol' points that represent a law. A tail gets half as many.
POINTS = 2**15
# How many of those points are also used for the emulator replicates.
REPLICATED_POINTS = 2**13
# A tail gets this many times more points if their number would otherwise be its main source of
# error.
FINER = 8
# The number of pairs of points at which the fit is compared, to correct the Sobol' indices.
PAIRS = 2048
# If the absolute values of a spline's weights sum to more than this, it may be passing through its
# first or last run whatever the value, and those runs are checked.
WILD = 3.0
# A fit's usefulness falls from 1 to 0 as the share of the variance that it leaves unexplained rises
# from the first value to the second.
USELESS = 0.7, 0.9
# A fit of a whole expression replaces the fits of its pieces if its residuals are this many times
# smaller.
WHOLE_LEAD = 2.0
# In an event on several quantities, each margin is measured in units of its fit's error. That unit
# is at least this share of the quantity's standard deviation.
LEAST_UNIT = 0.01
# A simulator counts as noisy if a nugget raises the log-likelihood by this much. Less is enough
# where the fit explains little.
NOISY = 5.0
# The variance of the noise is taken to be this many times that of the nugget, which tends to be too
# small. The interval allows for the result being wrong by this factor too.
NOISE_RANGE = 2.0
# A nugget is not believed if its variance is over this many times that of the fit's residuals.
DISPROVED = 4.0
# The size of the misfit at the usual distance from a run, as a share of the nearby residuals.
MISFIT = 0.6
# The misfit grows with the distance to the nearest run, until that is this many times the usual
# distance between runs.
FAR_MISFIT = 2.0
# A law has the full width of 1 if the misfit varies over it by at least this share of how much it
# varies over the law of the runs.
WIDE = 0.5
# Each point borrows residuals from this many times √N runs, where N is the number of runs.
LENDERS = 1.2
# The fewest runs from which a tail borrows residuals.
FEWEST_LENDERS = 16
# The poorer a fit is, the less far it is believed beyond the outputs of the runs. It may pass them
# by R/(k·u), where k is this number, R is their range, and u is the share of the variance that the
# fit leaves unexplained.
OVERREACH = 20
# Where runs were chosen, a tail with a smaller probability than this is integrated by importance
# sampling.
TAIL = 0.05
# A quantity is taken never to change sign if no run has the other sign, although a normal law would
# have put over this many runs there.
CROSSINGS = 5

# --- Curves ---

# A curve with up to this many points is fitted at every point.
SHORT_CURVE = 80
# The most points at which a longer curve is fitted. Those points are called nodes.
MOST_NODES = 24
# With many runs, fewer points of a curve are fitted. The fitted points times the runs may reach
# this number for a long curve, and twice this number for a short one.
NODE_RUNS = 8192
# Nodes are added to a long curve until they predict every other point to within this share of the
# error of the nearby fits.
SKELETON_ERROR = 0.5
# At a point of a curve, a plain statistic of the runs is taken to be this many times more accurate
# on an even design than on independent draws.
DESIGN_GAIN = 3.0

# --- Caveats ---

# The fewest runs beyond a limit or a quantile that confirm the fit out there.
FEWEST_BEYOND = 2
# If fewer runs than this are expected in a tail, and the fit does not reach it, the interval is
# only what follows from no run being there.
FEWEST_EXPECTED = 0.25
# If fewer runs than this are expected in a tail, no fit is taken to reach it.
REACHED = 1 / 32
# The fewest outermost runs that are examined, to decide whether a fit reaches a tail.
OUTER_RUNS = 4
# For a fit to reach a tail, the residuals of the outermost runs must all be under this share of
# those runs' distance from the median.
OUTER_MISS = 0.5
# A run is unpredicted only if its residual is over this many times the upper quartile of the
# residuals' sizes.
SURPRISE = 10.0
# An unpredicted run's residual must also be over this many times the geometric mean of two numbers:
# the upper quartile of the residuals' sizes, and the output's interquartile range.
MATERIAL = 2.0
# The most unpredicted runs whose parts in an answer's error are added up, to decide on a caveat.
FEW = 3
# An answer has a caveat if those few unpredicted runs cause over this share of its squared standard
# error.
MOST_SHARE = 0.2
# A standard deviation or a Sobol' index has a caveat if this share of the variance comes from
# values beyond those of any run.
MOST_UNSEEN = 0.4
# Sobol' indices have a caveat if there are fewer runs than this for each input, unless the fit is
# very close.
RUNS_PER_INPUT = 6
# A fit is close enough to spare Sobol' indices that caveat if it leaves at most this share of the
# variance unexplained.
MOST_UNEXPLAINED = 0.01
# An answer for another law has a caveat if, in some input, that law puts this much more probability
# beyond the runs than their own law does.
MOST_BEYOND = 0.05
# An answer for another law has a caveat if that law puts over this much probability where the law
# of the runs has none.
MOST_FOREIGN = 0.01
# A prediction has a caveat if, in some input, its normal score is over this far beyond that of
# every run.
FAR_SCORE = 1.0
# A curve has a caveat if over this share of its fully answered points have one, however small their
# errors are.
MOST_MARKED = 0.2
# A stretch of a curve is fitted only if at least this share of the runs cover it. Elsewhere the
# plain statistic of the runs is given.
NEARLY_ALL = 0.9

# --- Chosen runs ---

# The number of points among which further runs are chosen.
CANDIDATES = 2**12
# A tail with a smaller probability than this is explored for a second cause, which the runs drawn
# from the law would be unlikely to show.
RARE = 0.01
# The largest normal score to which exploring runs are sent, however rare the tail is.
FARTHEST_SOUGHT = 5.0
# If the fit gives an event a smaller probability than this, runs are chosen as if for the tail that
# has this probability.
LEAST_SEEN = 1e-7
# A tail counts as explored once each input has been run, on both sides, at this share of the tail's
# normal score.
EXPLORED = 0.8
# Before the rounds stop on an answer that depends on the fit, the runs must have explored as far as
# a tail of this probability.
CHECKED = 1e-3
# The share of the runs for a rare tail that look for a second cause of it.
EXPLORING = 0.25
# The share of the remaining runs that go near unpredicted runs, if there are any.
FOLLOWING = 0.3
# How far such runs are scattered around an unpredicted run, as a standard deviation of each normal
# score.
NEAR = 0.6
# To keep runs away from failures, a point's weight is multiplied by its probability of success,
# raised to this power.
SHYNESS = 8
# An answer has a caveat if over this share of the points in doubt, or of the posterior, lies where
# runs fail.
MOST_LOST = 0.25
# An interval is forecast to shrink as 1/Nᵃ with the number of runs N. The power a is kept between
# these two values.
SHRINKING = 0.5, 1.5

# --- Calibration ---

# An error that is not stated gets a lognormal law. The first value is its median, as a share of the
# readings' standard deviation. The second is its geometric standard deviation.
WIDE_ERROR = 0.2, 5.0
# Inputs that differ from case to case are sampled if they number at most this many over all the
# measured cases. Otherwise they are averaged over.
MOST_LATENT = 16
# The share of its runs that each wave passes on to the next.
NARROWING = 0.6
# The fewest runs in a wave, for each input.
WAVE_RUNS = 3.0
# A miss that is over this many times the median miss of its reading is compressed, so that it grows
# only as its logarithm.
TAMED = 4.0
# The correlations between the emulator's errors at different readings are reduced by this share,
# because they are estimated from few runs.
SHRINKAGE = 0.1
# The share of the variance of the emulator's own error that is added to the readings' errors.
INFLATION = 0.3
# The likelihood is penalised where the emulator's variance is over this many times its variance at
# the best runs.
TRUST = 4.0
# Errors along a curve are taken to be correlated if the logarithm of the Bayes factor for that is
# above this value.
SERIAL = 4.6
# Errors along a curve are tested for correlation only once the emulator's variance is below this
# share of the squared misses, or if the simulator is known to be noisy.
SETTLED = 0.05
# Further runs are drawn with the likelihood raised to this power. A power below 1 widens the
# posterior.
WIDENING = 0.7
# The share of a round that looks for another mode. The second value applies while the readings are
# matched badly.
SEARCHING = 0.125, 0.5
# Under a posterior, nodes are added to a curve only until they predict its other points to within
# this share of their spread. The posterior's own error is larger than that.
POSTERIOR_CURVE = 0.01
# Questions under a posterior leave out a run that is this many times farther from it than the
# nearest few dozen runs, and also over this many of its standard deviations away.
FARTHER = 4.0
# If some inputs are not learned, this share of a round is chosen for the questions and not for the
# readings.
ASKING = 0.35
# Two points lie in different modes if the log density dips by more than this on the line between
# them.
BARRIER = 4.0
# The posterior has a caveat if over this share of the first wave's posterior lies in other modes.
MOST_ELSEWHERE = 0.2
# The posterior has a caveat if the emulator's error may move an input's 5 % or 95 % point by over
# this many posterior standard deviations.
MOST_SHIFT = 0.5
# The posterior has a caveat if, by the stated errors and laws, so poor a match to the readings has
# a smaller probability than this.
MISFIT_CHANCE = 0.003
# If the correlated readings of a curve are worth fewer independent readings than this, they count
# as missed in a pattern.
FEWEST_WORTH = 6.0

# --- The best settings ---

# The number of weighted points of the inputs that stand for their law during the search for the
# best settings.
SEARCH_POINTS = 512
# During that search, a probability is smoothed by a normal kernel. This is the kernel's width, as a
# share of the quantity's standard deviation.
SMOOTHING = 0.15
# The most places from which the search starts.
STARTS = 3
# Two optima count as different if some setting differs by over this share of its range.
APART = 0.1
# When the search is repeated, each limit is tightened by this extra share of the distance from its
# answer to the worse end of its interval. One more search is then usually enough.
SAFETY = 0.1
# Settings are worth further runs if they would be the best with every answer this many standard
# errors more favourable.
HOPE = 2.0
# How far further runs are scattered around the best settings, as a share of each range.
AROUND = 0.04
# Each rival optimum gets this many runs for every run near the best settings, and so does the rest
# of the ranges.
ELSEWHERE = 0.25
# A limit gets further runs if it is met by less than this share of its spread over the ranges.
NEARLY_BINDING = 0.1
# Where only tails decide the best settings, this many plain runs are made for each run in a tail.
PLAIN_SHARE = 0.25
# Runs over the rest of the ranges favour settings whose objective and limits fall short by less
# than about this share of their spreads.
PROMISING = 0.15
# In a choice of settings, a quantity is steep if the runs reach this many times as far on one side
# of their median as on the other.
STEEP = 4.0
# A chance is far under its limit if it is less than this share of it. A quantile then judges it.
FAR_UNDER = 0.1
# A run that the others could not predict casts no doubt on settings that differ from its own by
# over this share of some range, if the runs within that distance were all predicted.
DISTANT = 0.2
# The number of values along a range at which a question is answered.
ALONG = 9
# With both measurements and an objective, the rounds serve the posterior first. After this share of
# the budget they turn to the settings, even if the posterior still has a caveat.
CALIBRATING = 0.65

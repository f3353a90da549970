"""The package's own errors and warnings. Bad input raises a plain `ValueError`."""


class ConvergenceError(RuntimeError):
    """An iterative method stopped short of its solution, so there is no result to return."""


class BiasWarning(UserWarning):
    """The weights do not converge to the law, however large the sample."""


class LawWarning(UserWarning):
    """The sample is clearly not from its stated law, or leaves much of that law uncovered."""


class WeightWarning(UserWarning):
    """A few importance weights dominate, so the estimate and its error bar are unreliable."""


class GradientWarning(UserWarning):
    """The gradients do not look like those of the log density that the draws come from."""

"""From a law's name and parameters to the law: one of our forms, or a family of SciPy's."""

import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from reweigh.laws import lists
from reweigh.laws.arithmetic import shortened
from reweigh.laws.forms import FORMS, Form, spread_from
from reweigh.laws.joint import joined, side_by_side, wrapped
from reweigh.laws.text import Call
from reweigh.laws.truncation import truncated
from reweigh.suggestions import suggestion

ENDS = {"min": -math.inf, "max": math.inf}
_HEAVY_COUNTS = ("betanbinom", "yulesimon", "zipf")  # whose mean may rightly be infinite
_UNIVARIATE = stats.rv_continuous | stats.rv_discrete
# Names from textbooks and other software, for which spelling alone would suggest nothing useful.
_SYNONYMS = {"gaussian": "normal", "exponential": "expon", "student": "t", "categorical": "choice"}
# SciPy's nearest family, for those who know its shape and scale.
_RELATIVES = {"normal": "norm", "weibull": "weibull_min", "gumbel": "gumbel_r"}


def _correlated(laws: Any, correlation: Any) -> Any:
    if not isinstance(laws, list) or not all(isinstance(law, Call) for law in laws):
        raise ValueError("the laws must be a list, as in correlated([norm, expon], 0.5)")
    if not laws:
        raise ValueError("law is an empty list; give one law for each control")
    return joined(side_by_side([wrapped(build(law)) for law in laws]), correlation)


_OF_LISTS: dict[str, Callable[..., Any]] = {
    "choice": lists.choice,
    "dirichlet": lists.dirichlet,
    "multivariate_normal": lists.multivariate_normal,
    "correlated": _correlated,
}


def build(call: Call) -> Any:
    """The law that `call` states. A `ValueError` says why there is none."""
    try:
        with np.errstate(all="ignore"):  # what overflows is refused below
            if call.name not in _OF_LISTS:
                return _univariate(call)
            if not _accepts(_OF_LISTS[call.name], call):
                raise ValueError(_usage(call.name))
            return _OF_LISTS[call.name](*call.args, **call.kwargs)
    except (ArithmeticError, MemoryError):
        raise ValueError("a parameter is too large or too small to compute with") from None


def _univariate(call: Call) -> Any:
    if call.name not in FORMS and not _family(call.name):
        names = [*FORMS, *_OF_LISTS, *filter(_family, dir(stats))]
        meant = _SYNONYMS.get(call.name.lower(), call.name)
        raise ValueError(
            f'"{shortened(call.name)}" is not a known law, nor a distribution of scipy.stats; '
            f"{suggestion(meant, names).partition('allowed')[0]}"
            f"common ones: {', '.join(FORMS)}, choice, expon, t, poisson"
        )
    values = [*call.args, *call.kwargs.values()]
    if call.name != "poisson_binom" and not all(isinstance(value, float) for value in values):
        raise ValueError(f"each parameter must be one number; {_usage(call.name)}")
    if {"mean", "cv"} <= call.kwargs.keys() and "sd" not in call.kwargs:
        named = dict(call.kwargs)
        named["sd"] = spread_from(named.pop("cv"), named["mean"])
        call = replace(call, kwargs=named)

    if law := _from_forms(call):  # a bounded form has min and max as its own ends
        return law
    whole = replace(call, kwargs={k: v for k, v in call.kwargs.items() if k not in ENDS})
    if whole == call:
        return _from_family(call)
    if any("min" in inspect.signature(form).parameters for form in FORMS.get(call.name, ())):
        raise ValueError(_usage(call.name))  # a bounded form, with a parameter missing
    law = _from_forms(whole) or _from_family(whole)
    return truncated(law, *(call.kwargs.get(name, end) for name, end in ENDS.items()))


def _from_forms(call: Call) -> Any:
    """The law of the form that takes these parameters, or None."""
    form = next((form for form in FORMS.get(call.name, ()) if _accepts(form, call)), None)
    if form is None:
        return None
    if not np.isfinite([*call.args, *call.kwargs.values()]).all():
        raise ValueError("every parameter of this law must be finite")
    law = form(*call.args, **call.kwargs)
    if not np.isfinite([*law.args, *law.kwds.values()]).all() or np.isnan(law.support()).any():
        raise OverflowError
    return law


def _from_family(call: Call) -> Any:
    family = _family(call.name)
    if family is None:
        raise ValueError(_usage(call.name))
    # A count must be an int for SciPy to draw with it.
    exact = _whole if isinstance(family, stats.rv_discrete) else float
    try:
        law = family(*map(exact, call.args), **{k: exact(v) for k, v in call.kwargs.items()})
        low, high = law.support()
    except (TypeError, ValueError) as error:
        cause = shortened(str(error).removeprefix("_parse_args() "))
        raise ValueError(f"{cause}; {_usage(call.name)}") from None
    infinite = any(value in ENDS.values() for value in [*call.args, *call.kwargs.values()])
    if np.ndim(low) or not low <= high or (infinite and not _has_limit(law)):
        raise ValueError(f"a parameter is out of range; {_usage(call.name)}")
    # SciPy's search for the quantile of such a count may never end.
    if exact is _whole and call.name not in _HEAVY_COUNTS and abs(law.mean()) > 2**53:
        raise ValueError("its values are too large to be counted exactly; use a continuous law")
    return law


def _has_limit(law: Any) -> bool:
    """Whether infinite parameters leave a law. They may be its ends, or Student's df."""
    if not (law.dist.name.startswith("trunc") or law.dist.name == "t"):
        return False
    return bool(np.isfinite(law.ppf([0.25, 0.75])).all())


def _family(name: str) -> Any:
    family = vars(stats).get(name)
    return family if isinstance(family, _UNIVARIATE) else None


def _whole(value: Any) -> Any:
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if whole else value


def _accepts(form: Form, call: Call) -> bool:
    try:
        inspect.signature(form).bind(*call.args, **call.kwargs)
    except TypeError:
        return False
    return True


def _usage(name: str) -> str:
    """Every way to write the law `name`."""
    forms = [_OF_LISTS[name]] if name in _OF_LISTS else FORMS.get(name, ())
    ways = [f"{name}({', '.join(map(_word, _parameters(form)))})" for form in forms]
    if family := _family(_RELATIVES.get(name, name)):
        scale = "scale=1" if hasattr(family, "pdf") else None
        ways.append(f"{family.name}({', '.join(filter(None, [family.shapes, 'loc=0', scale]))})")
    cv = "; cv= may stand for sd=" if "sd=" in ways[0] else ""
    return f"write {' or '.join(ways)}{cv}"


def _parameters(form: Form) -> list[inspect.Parameter]:
    return list(inspect.signature(form).parameters.values())


def _word(parameter: inspect.Parameter) -> str:
    if parameter.kind is not parameter.KEYWORD_ONLY:
        return parameter.name
    return f"{parameter.name}={'' if parameter.default is parameter.empty else parameter.default}"

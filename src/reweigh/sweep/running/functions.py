"""Find the function that a spec names."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from reweigh import references
from reweigh.sweep.fingerprint import code_digest, file_digest, is_plugin
from reweigh.sweep.running.plugins import load


class JobError(RuntimeError):
    """A job cannot go on, for a reason that its message gives in full."""


def changed_meanwhile(what: str) -> JobError:
    return JobError(
        f"{what} changed while the sweep ran; run it again. If the model itself writes a file that "
        "a parameter or the study's watch names, have it write elsewhere"
    )


def check_files(digests: Mapping[str, str]) -> None:
    for path, known in digests.items():
        if not Path(path).exists() or file_digest(path) != known:
            raise changed_meanwhile(path)


def check_code(spec: Mapping[str, Any]) -> None:
    check_files(spec.get("files", {}))
    if code_digest(spec["function"]) != spec["code"]:
        raise changed_meanwhile(f"the code of {spec['function']}")


def resolve(spec: Mapping[str, Any]) -> Callable[..., Any]:
    """The function of a spec, provided that it is still the one that the spec's key stands for."""
    reference = spec["function"]
    check_code(spec)
    if not is_plugin(reference):
        return references.load(reference)
    module, _, name = reference.rpartition(":")
    return guarded(reference, lambda: getattr(load(Path(module).resolve()), name))


def guarded(reference: str, action: Callable[[], Any]) -> Any:
    try:
        return action()
    except JobError:
        raise
    except (Exception, SystemExit) as error:
        raise JobError(f"{reference} raised {type(error).__name__}: {error}") from error

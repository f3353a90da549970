import ast
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import reweigh


@pytest.mark.parametrize("name", reweigh.__all__)
def test_a_public_name_loads_and_is_documented(name):
    public = getattr(reweigh, name)
    assert public.__name__ == name
    assert public.__doc__
    assert name in dir(reweigh)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'wasserstien_weights'"):
        _ = reweigh.wasserstien_weights


def test_no_submodule_can_shadow_a_public_name():
    assert not {module.name for module in pkgutil.iter_modules(reweigh.__path__)} & {
        *reweigh.__all__
    }


def test_type_checkers_see_the_same_names_in_the_same_modules():
    tree = ast.parse(Path(reweigh.__file__).read_text(encoding="utf-8"))
    (guard,) = (node for node in tree.body if isinstance(node, ast.If))
    declared = {alias.asname: node.module for node in guard.body for alias in node.names}
    assert declared == {name: getattr(reweigh, name).__module__ for name in reweigh.__all__}


def test_imports_are_light():
    script = (
        "import sys, reweigh\n"
        "print('numpy' in sys.modules)\n"
        "from reweigh import *\n"
        "print([*{'scipy.stats', 'xarray', 'matplotlib', 'quadprog'} & {*sys.modules}])"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.splitlines() == ["False", "[]"]

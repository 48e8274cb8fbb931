"""Whatever the package imports is declared, with a lower bound. `.ci/lowest` tests those bounds."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
# Where these are imported, and the extra that brings them.
OPTIONAL = {"bench": "bench", "cluster.py": "dask"}


def names(requirements):
    return {
        re.sub(r"[-_.]", "-", name).lower() for each in requirements for name in re.findall(r"[a-z][\w.-]+", each, re.I)
    }


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            modules = [node.module] if isinstance(node, ast.ImportFrom) else [each.name for each in node.names]
            yield from {each.partition(".")[0] for each in modules} - {"uraviz", *sys.stdlib_module_names}


def test_every_import_is_declared():
    providers, undeclared = packages_distributions(), set()
    for path in set((ROOT / "uraviz").rglob("*.py")) - {ROOT / "uraviz" / "data" / "trace_city.py"}:
        extras = [PROJECT["optional-dependencies"][OPTIONAL[part]] for part in path.parts[-2:] if part in OPTIONAL]
        declared = names([*PROJECT["dependencies"], *(each for extra in extras for each in extra)])
        undeclared |= {
            (path.name, each) for each in imported(path) if not names(providers.get(each, [each])) & declared
        }
    assert not undeclared


def test_every_dependency_has_a_lower_bound():
    assert [each for each in PROJECT["dependencies"] if ">=" not in each] == []

"""The rules of the layout that import-linter and ruff cannot check."""

import ast
import inspect
import pkgutil
from collections import Counter
from importlib import import_module

import neardup

from support.command import PROJECT

SOURCE = PROJECT / "src/neardup"
PACKAGES = {path.parent.name for path in SOURCE.glob("*/__init__.py")}


def classes():
    names = [each.name for each in pkgutil.walk_packages(neardup.__path__, "neardup.")]
    found = (each for name in names for each in vars(import_module(name)).values())
    return {each for each in found if inspect.isclass(each) and each.__module__ in names}


def test_the_top_holds_only_packages_which_say_what_they_may_import():
    assert {path.name for path in SOURCE.glob("*.py")} == {"__init__.py", "__main__.py"}
    for name in PACKAGES:
        assert "import" in ast.get_docstring(ast.parse((SOURCE / name / "__init__.py").read_text())), name


def test_the_tests_mirror_the_packages():
    folders = {path.relative_to(PROJECT / "tests").parts[0] for path in PROJECT.glob("tests/*/**/test_*.py")}
    assert folders == PACKAGES


def test_no_two_classes_share_a_name():
    names = Counter(each.__name__.lstrip("_") for each in classes())
    assert len(names) > 200
    assert [name for name, count in names.items() if count > 1] == []


def test_no_class_overrides_a_private_method_from_another_module():
    ours = classes()
    inherited = [(each, base) for each in ours for base in each.__mro__[1:] if base in ours]
    assert inherited
    for each, base in inherited:
        private = {
            name for name in vars(base) if name.startswith("_") and inspect.isfunction(vars(base)[name])
        }
        overridden = {name for name in private & vars(each).keys() if not name.endswith("__")}
        assert each.__module__ == base.__module__ or not overridden, (each, overridden)


def test_every_exception_is_an_ordinary_one():
    raised = [each for each in classes() if issubclass(each, BaseException)]
    assert len(raised) > 10
    assert [each for each in raised if not issubclass(each, Exception)] == []

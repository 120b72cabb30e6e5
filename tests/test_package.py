"""The package's structure, and the reference that its public names carry."""

import ast
import collections
import dataclasses
import doctest
import functools
import graphlib
import inspect
import re
import subprocess
import sys
import typing

import matplotlib
import pytest
from matplotlib import pyplot
from matplotlib.axes import Axes
from support import ROOT

import cirq_lessnoisy as cln
from cirq_lessnoisy.simulation.choice import SweepSimulator
from cirq_lessnoisy.simulation.method import Method

PACKAGE = ROOT / "cirq_lessnoisy"
LAYERS = [
    *("codes", "decoding", "gates", "devices", "clifford", "noise", "simulation", "design"),
    *("compiler", "results", "circuits", "interop", "placing", "protection"),
    *("engine", "experiments", "sweeps", "exports", "plots", "cli"),
]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")
}
PUBLIC = {name: getattr(cln, name) for name in cln.__all__}
CLASSES = [name for name, value in PUBLIC.items() if inspect.isclass(value)]
FUNCTIONS = [name for name in PUBLIC if name not in CLASSES]


@functools.cache
def statements(path):
    """A module's imports, and the names of its top-level classes."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    found = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    return found, [node.name for node in tree.body if isinstance(node, ast.ClassDef)]


def imports(path):
    """Every import, also those inside functions and those for type checkers only."""
    for node in statements(path)[0]:
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def own_imports(path):
    return (parts for parts in imports(path) if parts[0] == "cirq_lessnoisy" and parts[1:])


def subclasses(cls):
    return [each for child in cls.__subclasses__() for each in (child, *subclasses(child))]


def section(docstring, title):
    """The names that a section of a docstring describes."""
    found = re.search(rf"^{title}:\n((?: .*\n?|\n)*)", docstring, re.M)
    return re.findall(r"^    (\w+):", found[1], re.M) if found else []


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


@pytest.mark.parametrize("layer", ["", *LAYERS])
def test_imports_point_up_the_layers(layer):
    paths = (PACKAGE / layer).rglob("*.py") if layer else PACKAGE.glob("[a-z]*.py")
    later = LAYERS[LAYERS.index(layer) + 1 :] if layer else LAYERS
    for path in paths:
        assert [parts for parts in own_imports(path) if parts[1] in later] == [], path
        if "gates" in later:
            assert not {"cirq", "cirq_google", "qsimcirq"} & {p[0] for p in imports(path)}, path


def test_only_the_command_line_imports_the_whole_package():
    users = [path for path in MODULES.values() if ["cirq_lessnoisy"] in imports(path)]
    assert {path.parent.name for path in users} == {"cli"}


def test_the_engine_knows_no_design():
    used = {parts[1] for path in PACKAGE.glob("engine/*.py") for parts in own_imports(path)}
    assert not used & {"design", "compiler", "placing", "protection"}


def test_only_the_simulation_folder_picks_a_simulator():
    """A design hands Stim its own Clifford steps, and an export writes Stim's circuits."""
    allowed = {("simulation.py", "TwirledStim"), ("noisy_stim.py", "TwirledStim")}
    methods = {method.__name__ for method in subclasses(Method)} - {SweepSimulator.__name__}
    assert {"NoisyQsim", "TrimmedQsim", "TwirledStim", "DensityMatrices"} <= methods
    for path in set(MODULES.values()) - set(PACKAGE.glob("simulation/*.py")):
        imported = {name for parts in imports(path) for name in parts}
        picked = {(path.name, name) for name in imported & {"qsimcirq", *methods}}
        assert picked <= allowed, path
        code = re.sub(r'""".*?"""', "", path.read_text(encoding="utf-8"), flags=re.S)
        named = r'"qsim"|backend ?[=!]=? ?"stim"|(?<!")cirq\.\w*Simulator\('
        assert not re.findall(named, code), path


def test_no_imports_form_a_circle():
    graph = {
        name: {".".join(parts[:n]) for parts in own_imports(path) for n in (-1, None)}
        for name, path in MODULES.items()
    }
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= MODULES.keys()


def test_no_module_imports_anothers_underscored_names():
    """Ruff's rule SLF001 holds the same for attributes."""
    assert [p for path in MODULES.values() for p in own_imports(path) if p[-1][0] == "_"] == []


def test_no_two_classes_share_a_name():
    names = collections.Counter(name for path in MODULES.values() for name in statements(path)[1])
    assert [name for name, count in names.items() if count > 1] == []


def test_type_checkers_see_every_public_name():
    """A stub exports a name only if it imports it under the same alias."""
    aliases = [alias for node in statements(PACKAGE / "__init__.pyi")[0] for alias in node.names]
    assert [alias.asname for alias in aliases] == cln.__all__


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_needs_neither_numpy_nor_cirq(flag):
    command = [sys.executable, "-X", "importtime", "-m", "cirq_lessnoisy", flag]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "cirq", "numba", "matplotlib"}
    if flag == "--help":
        assert "recommend" in done.stdout
    else:
        assert done.stdout == f"cirq-lessnoisy {cln.__version__}\n"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_its_arguments_result_and_errors(name):
    docstring = inspect.getdoc(PUBLIC[name])
    assert sorted(section(docstring, "Args")) == sorted(inspect.signature(PUBLIC[name]).parameters)
    assert section(docstring, "Raises")
    assert "\nReturns:\n" in docstring
    assert ">>> " in docstring


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_lists_its_attributes(name):
    cls = PUBLIC[name]
    # From the source, since a dataclass without a docstring is given one.
    docstring = ast.get_docstring(ast.parse(inspect.getsource(cls)).body[0])
    assert docstring
    listed = section(docstring, "Attributes")
    assert listed or issubclass(cls, Exception) or section(docstring, "Args")
    if dataclasses.is_dataclass(cls) and "are internal" not in " ".join(docstring.split()):
        assert {f.name for f in dataclasses.fields(cls) if f.name[0] != "_"} <= set(listed)


@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>> " in PUBLIC[name].__doc__])
def test_examples_in_docstrings(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    pyplot.close("all")
    assert attempted
    assert not failed


@pytest.mark.parametrize("name", FUNCTIONS)
def test_returned_types_are_exported(name):
    def classes(annotation):
        parts = typing.get_args(annotation)
        return [annotation, *(cls for part in parts for cls in classes(part))]

    function = inspect.unwrap(PUBLIC[name])
    annotation = function.__annotations__["return"]
    if isinstance(annotation, str):
        annotation = eval(
            annotation,
            {"Axes": Axes, "Figure": object, "QuantumCircuit": object, **function.__globals__},
        )
    ours = {
        cls
        for cls in classes(annotation)
        if inspect.isclass(cls) and cls.__module__.startswith("cirq_lessnoisy")
    }
    assert ours <= set(PUBLIC.values())

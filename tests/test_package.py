import ast

import pytest
from support import ROOT

import cirq_lessnoisy as cln

PACKAGE = ROOT / "cirq_lessnoisy"
LAYERS = [
    "codes",
    "decoding",
    "gates",
    "devices",
    "clifford",
    "noise",
    "design",
    "compiler",
    "transformers",
    "interop",
    "experiments",
    "sweeps",
    "plots",
    "cli",
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", ["", *LAYERS])
def test_imports_point_up_the_layers(layer):
    paths = (PACKAGE / layer).rglob("*.py") if layer else PACKAGE.glob("[a-z]*.py")
    later = LAYERS[LAYERS.index(layer) + 1 :] if layer else LAYERS
    for path in paths:
        for parts in imports(path):
            assert not (parts[0] == "cirq_lessnoisy" and parts[1] in later), path
            if "gates" in later:
                assert parts[0] not in ("cirq", "cirq_google", "qsimcirq"), path


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in cln.__all__:
        assert getattr(cln, name).__doc__, name
        assert f"`{name}" in manual, name


def test_type_checkers_see_the_same_names():
    assert {parts[-1] for parts in imports(PACKAGE / "__init__.pyi")} == set(cln.__all__)

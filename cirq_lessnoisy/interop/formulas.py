"""The functions of a symbol that files can hold, such as sin(a)."""

from collections.abc import Mapping
from typing import Any

import sympy

# By their names in OpenQASM 3.
FUNCTIONS: Mapping[str, Any] = {
    "sin": sympy.sin,
    "cos": sympy.cos,
    "tan": sympy.tan,
    "arcsin": sympy.asin,
    "arccos": sympy.acos,
    "arctan": sympy.atan,
    "exp": sympy.exp,
    "log": sympy.log,
    "floor": sympy.floor,
    "ceiling": sympy.ceiling,
}

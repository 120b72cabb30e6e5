"""From OpenQASM text to the reference parser's syntax tree.

That parser's grammar is OpenQASM 3's. It takes version 2 once the tokens that differ are changed.
"""

import re

import antlr4
from antlr4.error.ErrorListener import ErrorListener
from antlr4.error.Errors import ParseCancellationException
from antlr4.error.ErrorStrategy import BailErrorStrategy
from openqasm3 import ast
from openqasm3.parser import QASM3ParsingError, QASMNodeVisitor, qasm3Lexer, qasm3Parser

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import PlacedError, excerpt

# Marks the definition that stands for an `opaque` declaration, which version 3 dropped.
OPAQUE = "__opaque_"
# Marks a name that version 3 reserves, such as a register called `in`.
_ESCAPE = "__name_"
_RESERVED = (
    "angle array bit bool box break cal case complex const continue ctrl def default defcal "
    "defcalgrammar delay duration durationof else end extern false float for gphase im in input "
    "int inv let mutable negctrl nop output pow pragma qubit readonly return stretch switch true "
    "uint void while"
)
KEYWORDS = f"{_RESERVED} barrier creg gate if include measure opaque qreg reset".split()
_DEEPEST_BRACKETS = 64
_COMMENT_OR_STRING = r'//[^\n]*|/\*[\s\S]*?(?:\*/|\Z)|"[^"\n]*"'
_VERSION_2_TOKEN = re.compile(
    rf"{_COMMENT_OR_STRING}|\bopaque\s+(?P<opaque>\w[^;]*);|(?P<power>\^)"
    rf"|\b(?P<reserved>{'|'.join(_RESERVED.split())})\b"
)


def parse(text: str) -> ast.Program:
    """The tree, with each statement's line. A file that states no version is read as 3."""
    _check_brackets(text)
    if version_of(text) == 2:
        text = _VERSION_2_TOKEN.sub(_in_version_3, text)
    elif "pow" in text:
        text = _with_pow_escaped(text)
    try:
        try:
            # Fifteen times faster than full prediction, and the same tree whenever it succeeds.
            tree = _parse_tree(text, antlr4.PredictionMode.SLL)
        except ParseCancellationException:
            tree = _parse_tree(text, antlr4.PredictionMode.LL)
        return QASMNodeVisitor().visitProgram(tree)
    except ParseCancellationException as error:
        token = error.args[0].offendingToken
        found = (
            "the file ends in the middle of a statement"
            if token.type == antlr4.Token.EOF
            else f"{excerpt(plain_name(token.text))} cannot stand here in OpenQASM"
        )
        raise PlacedError(token.line, f"{found}. Look for a missing ; or bracket.") from error
    except QASM3ParsingError as error:
        cause = re.sub(r"^L\d+(:C\d+)?: ", "", str(error)).rstrip(".")
        raise PlacedError(error.line or 1, f"{cause}. Correct it there.") from error
    except InputError:
        raise
    except (RecursionError, ValueError) as error:
        raise InputError(
            "The OpenQASM is nested too deeply or holds an enormous number. Simplify it."
        ) from error


def version_of(text: str) -> int:
    stated = re.match(r"\s*OPENQASM\s+([\d.]+)", re.sub(_COMMENT_OR_STRING, " ", text))
    if stated and stated[1].split(".")[0] not in ("2", "3"):
        raise InputError(f"The file is OpenQASM {stated[1][:20]}. Write it as version 2 or 3.")
    return (
        int(stated[1][0]) if stated else 2 if re.search(r'"(qelib1|hqslib1\w*)\.inc"', text) else 3
    )


def plain_name(name: str) -> str:
    """A name or an expression in the tree, as the file spells it."""
    return name.removeprefix(OPAQUE).replace(_ESCAPE, "")


def line_of(node: ast.QASMNode) -> int:
    return node.span.start_line if node.span else 1


def _check_brackets(text: str) -> None:
    """The parser's time grows with the square of their depth."""
    depth = 0
    for token in re.finditer(rf"{_COMMENT_OR_STRING}|([(\[{{])|([)\]}}])", text):
        depth += bool(token[1]) - bool(token[2])
        if depth > _DEEPEST_BRACKETS:
            raise PlacedError(
                text.count("\n", 0, token.start()) + 1,
                f"brackets are nested too deeply, over {_DEEPEST_BRACKETS}. Simplify it.",
            )


def _with_pow_escaped(text: str) -> str:
    """The specification has a function pow(a, b), but the grammar has only pow(k) @."""
    opened: list[re.Match[str]] = []
    calls = set()
    for token in re.finditer(rf"{_COMMENT_OR_STRING}|(?P<open>(\bpow\s*)?[(\[{{])|[,)\]}}]", text):
        if token["open"]:
            opened.append(token)
        elif opened and token[0] == ",":
            calls.add(opened[-1].start())
        elif opened and token[0] in ")]}":
            opened.pop()
    return re.sub(r"\bpow\b", lambda word: _ESCAPE * (word.start() in calls) + word[0], text)


def _in_version_3(token: re.Match[str]) -> str:
    if token["opaque"]:
        return f"gate {OPAQUE}{_VERSION_2_TOKEN.sub(_in_version_3, token['opaque'])} {{}}"
    if token["reserved"]:
        # Some exporters write version 3's delay in a file of version 2.
        timed = token[0] == "delay" and token.string.startswith("[", token.end())
        return token[0] if timed else _ESCAPE + token[0]
    return "**" if token["power"] else token[0]


class _StrayCharacter(ErrorListener):
    def syntaxError(
        self, lexer: object, symbol: object, line: int, column: int, message: str, error: object
    ) -> None:
        found = excerpt(message.partition("at: ")[2][1:-1])
        raise PlacedError(line, f"{found} is not part of OpenQASM. Remove or retype it.")


def _parse_tree(text: str, mode: antlr4.PredictionMode) -> antlr4.ParserRuleContext:
    lexer = qasm3Lexer(antlr4.InputStream(text))
    lexer.removeErrorListeners()
    lexer.addErrorListener(_StrayCharacter())
    parser = qasm3Parser(antlr4.CommonTokenStream(lexer))
    parser.removeErrorListeners()
    # ANTLR's Python runtime has no setters for these.
    parser._errHandler = BailErrorStrategy()  # noqa: SLF001
    parser._interp.predictionMode = mode  # noqa: SLF001
    return parser.program()

"""Random OpenQASM 3 programs with constants, loops and aliases.

Each is drawn together with its meaning, in Python. Those that keep to what Qiskit's importer takes
are also compared with it.
"""

import math
import operator
import random
from fractions import Fraction

import pytest
from qiskit import qasm3
from qiskit.circuit import ForLoopOp

SIZE = 6


def quotient(a, b):
    return int(Fraction(a, b))


def remainder(a, b):
    return a - b * quotient(a, b)


class Author:
    """Each part is its text, and a function from the names in scope to its value or its gates.

    With `plain`, it keeps to Qiskit's subset: no constants, only + - * /, no loop variable in an
    index, and no negative quotient, which Qiskit rounds down and C towards 0.
    """

    def __init__(self, seed, plain):
        self.random, self.plain = random.Random(seed), plain

    def integer(self, names, depth=2):
        if depth == 0 or self.random.random() < 0.2:
            if names and self.random.random() < 0.7:
                name = self.random.choice(sorted(names))
                return name, lambda scope: scope[name]
            number = self.random.randint(0, 9)
            return str(number), lambda scope: number
        operators = {"+": operator.add, "*": operator.mul, "/": quotient}
        if not self.plain:
            operators |= {"-": operator.sub, "%": remainder, "**": pow}
            operators |= {"<<": operator.lshift, ">>": operator.rshift}
            operators |= {"&": operator.and_, "|": operator.or_, "^": operator.xor}
        sign = self.random.choice([*operators, "/"])
        left, a = self.integer(names, depth - 1)
        right, b = self.integer(names, depth - 1)
        if sign in ("/", "%", "**", "<<", ">>"):
            number = self.random.randint(1, 2 if sign == "**" else 4)
            right, b = str(number), lambda scope: number
        return f"({left} {sign} {right})", lambda scope: operators[sign](a(scope), b(scope))

    def index(self, names, size):
        text, value = self.integer(set() if self.plain else names)
        if self.plain:
            return f"{text} - {text} / {size} * {size}", lambda scope: value(scope) % size
        return f"{text} % {size}", lambda scope: remainder(value(scope), size)

    def gate(self, names, registers):
        name = self.random.choice(sorted(registers))
        index, i = self.index(names, registers[name])
        angle, value = self.integer(set() if self.plain else names)
        if names and self.plain:
            variable, start = self.random.choice(sorted(names)), value
            angle, value = f"({angle} + {variable})", lambda scope: start(scope) + scope[variable]
        return f"rx({angle} * 0.125) {name}[{index}];", lambda scope: [
            (scope[name][i(scope)], value(scope) / 8)
        ]

    def constant(self, name, names):
        text, value = self.integer(names)
        kind, wrap = self.random.choice(
            [("int[8]", lambda v: (v + 128) % 256 - 128), ("int", lambda v: v)]
        )
        return f"const {kind} {name} = {text} % 300;", lambda scope: scope.update(
            {name: wrap(remainder(value(scope), 300))}
        )

    def alias(self, name, registers):
        source = self.random.choice(sorted(registers))
        size = registers[source]
        chosen = self.random.sample(range(size), self.random.randint(1, size))
        text = f"{source}[{{{', '.join(map(str, chosen))}}}]"
        if len(chosen) > 1 and self.random.random() < 0.5:
            cut = chosen[0] % (size - 1) + 1
            chosen = [*range(cut, size), *range(cut)]
            text = f"{source}[{cut}:{size - 1}] ++ {source}[0:{cut - 1}]"
        registers[name] = len(chosen)
        return f"let {name} = {text};", lambda scope: scope.update(
            {name: [scope[source][i] for i in chosen]}
        )

    def loop(self, names, registers, depth):
        name, step = self.random.choice("ij"), self.random.choice([1, 2, -1])
        end, last = self.index(names, 3)
        start = 3 if step < 0 else 0
        body, gates = self.block(names | {name}, dict(registers), depth - 1, {name})
        return f"for int {name} in [{start}:{step}:{end}] {{ {body} }}", lambda scope: [
            gate
            for i in range(start, last(scope) + (1 if step > 0 else -1), step)
            for gate in gates({**scope, name: i})
        ]

    def block(self, names, registers, depth, declared):
        parts = []
        for kind in self.random.choices(["gate", "let", "const", "for"], [3, 2, 1, 2], k=5):
            name = self.random.choice("ab" if kind == "let" else "mn")
            if kind == "for" and depth:
                parts.append(self.loop(names, registers, depth))
            elif kind == "let" and name not in declared:
                parts.append(self.alias(name, registers))
                declared.add(name)
            elif kind == "const" and name not in declared and not self.plain:
                parts.append(self.constant(name, names))
                names, declared = names | {name}, declared | {name}
            else:
                parts.append(self.gate(names, registers))
        parts.append(self.gate(names, registers))
        return "\n".join(text for text, _ in parts), lambda scope: [
            gate for _, run in parts for gate in run(scope) or ()
        ]


def unrolled(circuit, wires, values):
    for instruction in circuit.data:
        on = [wires[circuit.find_bit(qubit).index] for qubit in instruction.qubits]
        if isinstance(instruction.operation, ForLoopOp):
            members, variable, body = instruction.params
            for member in members:
                yield from unrolled(body, on, {**values, variable: member})
        else:
            [angle] = instruction.params
            if symbols := getattr(angle, "parameters", None):
                angle = angle.bind({symbol: values[symbol] for symbol in symbols})
            yield on[0], float(angle)


def by_qubit(gates):
    gates = list(gates)
    return [[round(angle, 6) for at, angle in gates if at == qubit] for qubit in range(SIZE)]


@pytest.mark.filterwarnings("ignore:.*drops the remainder")
@pytest.mark.parametrize("plain", [True, False], ids=["qiskit", "all"])
@pytest.mark.parametrize("seed", range(20))
def test_the_reader_plays_the_gates_that_were_meant(read, seed, plain):
    body, meaning = Author(seed, plain).block(set(), {"q": SIZE}, 2, set())
    program = f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{SIZE}] q;\n{body}'
    ours = by_qubit(
        (int(op.qubits[0].name[2:-1]), op.gate.exponent * math.pi)
        for op in read(program).all_operations()
    )
    assert ours == by_qubit(meaning({"q": range(SIZE)}))
    if plain:
        assert ours == by_qubit(unrolled(qasm3.loads(program), range(SIZE), {}))

"""The circuits of a design or of a protected circuit, as files for other tools."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import cirq

from cirq_lessnoisy.clifford import native
from cirq_lessnoisy.clifford.wiring import SETTINGS, Setting
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.design import summary
from cirq_lessnoisy.design.circuits import ARMS, arm_of, arms_of, experiment_name
from cirq_lessnoisy.design.design import Design, check_is_design, load_design
from cirq_lessnoisy.errors import InputError, check_choice
from cirq_lessnoisy.exports.noisy_stim import to_stim
from cirq_lessnoisy.gates import steps
from cirq_lessnoisy.interop import qasm
from cirq_lessnoisy.interop.stim_circuits import annotations, stim_experiment
from cirq_lessnoisy.noise.echo_choice import warn_of_unstaggered
from cirq_lessnoisy.protection.protected import Protected, load_protected
from cirq_lessnoisy.protection.protected_qasm import protected_qasm
from cirq_lessnoisy.rates import percent
from cirq_lessnoisy.storage import PathLike, make_folder, write_atomically

FORMATS = ("qasm2", "qasm3", "stim")


def export(
    design: Design | Protected,
    folder: PathLike,
    *,
    format: str = "qasm3",
    noise: bool = False,
    params: cirq.ParamResolverOrSimilarType = None,
) -> dict[str, Path]:
    """Writes the circuits of a design or of a protected circuit into a folder, for other tools.

    Comments in each file give the physical qubits. For a Qiskit backend, OpenQASM 3 is written on
    those qubits themselves, in its gates. docs/export.md describes the files.

    Args:
        design: A `Design`, or a `Protected` circuit.
        folder: Made if it is missing. It must not hold another one's files.
        format: "qasm2", "qasm3" or "stim", which takes only Clifford gates.
        noise: Give Stim's files the device's noise, as `to_stim` does.
        params: For Stim's files of a protected circuit, the values of its symbols.

    Returns:
        The paths by name. A design has "design", "encoder", and 18 experiments such as
        "encoded_x0", named for their arm, their basis and the bit that the data should read. A
        protected circuit has "protected", "unprotected", and "saved" for its JSON.

    Raises:
        InputError: The format is unknown or cannot hold the circuit or its noise, or the folder
            cannot be written or holds another design.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> code = cln.get_code("repetition-3-gf4")
        >>> design = cln.compile_memory(code, "willow_pink", "3us", effort=0.05)
        >>> paths = cln.export(design, "exported", format="qasm3")
        >>> paths["encoded_x0"].read_text().splitlines()[0]
        'OPENQASM 3.0;'
    """
    check_choice("format", format, FORMATS)
    if noise and format != "stim":
        raise InputError(f"The format {format} holds no noise. Use the format stim.")
    if params and not (isinstance(design, Protected) and format == "stim"):
        raise InputError(
            "Values of symbols go only into Stim's files of a protected circuit. Leave them out."
        )
    if isinstance(design, Protected):
        noun, key, saved = "protected circuit", "saved", Path(folder, "protected.json")
        unstaggered = design.pulses_neighbours_together
        if format == "stim":
            circuits = to_stim(design, params=params).items()
            texts = {arm: f"{each if noise else each.without_noise()}\n" for arm, each in circuits}
        else:
            arms = ("protected", "unprotected")
            texts = {arm: protected_qasm(design, arm, int(format[-1]), saved.name) for arm in arms}
    else:
        check_is_design(design, or_else="what protect returned")
        noun, key, saved = "design", "design", Path(folder, "design.json")
        unstaggered = any(arm.pulses_neighbours_together for arm in arms_of(design))
        texts = dict(
            _stim_files(design, noise) if format == "stim" else _qasm_files(design, int(format[-1]))
        )
    paths = {name: Path(folder, f"{name}.{format[:4]}") for name in texts}
    _check_nothing_is_lost(design, saved, list(paths.values()))
    make_folder(folder)
    design.save(saved)
    for name, text in texts.items():
        write_atomically(paths[name], text)
    # OpenQASM may be on its way to hardware. Stim's files are not.
    if unstaggered and format != "stim":
        warn_of_unstaggered(noun)
    return {key: saved, **paths}


def export_code(
    code: LessNoisyCode, folder: PathLike, p: float, noise: Mapping[str, Any]
) -> dict[str, Path]:
    """Writes the circuit that `to_stim` gives for a code."""
    text, path = f"{to_stim(code, p, **noise)['block']}\n".encode(), Path(folder, "block.stim")
    if path.exists() and not (path.is_file() and path.read_bytes() == text):
        raise InputError(f"{path} is from another code or noise. Export to a new folder.")
    make_folder(folder)
    write_atomically(path, text)
    return {"block": path}


def _check_nothing_is_lost(design: Design | Protected, saved: Path, paths: Sequence[Path]) -> None:
    """Counts from an earlier export can be decoded only with the design that lies beside it."""
    kind = "design" if isinstance(design, Design) else "circuit"
    if saved.exists():
        if isinstance(design, Design):
            is_same = load_design(saved) == design
        else:
            is_same = load_protected(saved).circuit == design.circuit
        if not is_same:
            raise InputError(f"{saved} is another {kind}. Export to a new folder.")
    elif taken := [path for path in paths if path.exists()]:
        raise InputError(f"{taken[0]} exists, and is not from this {kind}. Export to a new folder.")


def _qasm_files(design: Design, version: int) -> Iterator[tuple[str, str]]:
    physical = qasm.physical_names(design.device, version)
    comments = _comments(design, "encoded", None, physical)
    yield "encoder", qasm.encoder_qasm(design.encoder, design.qubits, version, comments, physical)
    for arm in ARMS:
        qubits = arm_of(design, arm).qubits
        for setting, circuit in zip(SETTINGS, design.circuits(arm), strict=True):
            comments = _comments(design, arm, setting, physical)
            text = qasm.experiment_qasm(circuit, qubits, version, comments, physical=physical)
            yield experiment_name(arm, setting), text


def _stim_files(design: Design, noise: bool) -> Iterator[tuple[str, str]]:
    def text(arm: str, setting: Setting | None, *parts: object) -> str:
        comments = (f"# {comment}" for comment in _comments(design, arm, setting, {}))
        return "\n".join([*comments, *map(str, parts)]) + "\n"

    encoder = native.stim_steps(design.encoding.gate_layers())
    coordinates = (f"QUBIT_COORDS({q.row}, {q.col}) {i}" for i, q in enumerate(design.qubits))
    yield "encoder", text("encoded", None, *coordinates, steps.to_stim(encoder))
    noisy = to_stim(design) if noise else {}
    for arm in ARMS:
        held = arm_of(design, arm)
        for setting in SETTINGS:
            name = experiment_name(arm, setting)
            circuit = (
                noisy[name] if noise else stim_experiment(held, setting, {}) + annotations(held)
            )
            yield name, text(arm, setting, circuit)


def _comments(design: Design, arm: str, setting: Setting | None, physical: qasm.Names) -> list[str]:
    """What the file holds: an experiment, or for no `setting` the encoder."""
    # Escaped to one line of ASCII, so that a user's names cannot end the comment.
    headline = summary.headline(design).replace(" µs", " us")
    about = headline.encode("ascii", "backslashreplace").decode()
    held = arm_of(design, arm)
    wiring, qubits = held.wiring, held.qubits
    bits = {wire: f"aux[{i}]" for i, wire in enumerate(wiring.syndrome_wires)}
    bits |= {wire: f"data[{i}]" for i, wire in enumerate(wiring.data_wires)}
    if setting:
        name = experiment_name(arm, setting)
        purpose = f"Experiment {name}. Without noise, aux bits read 0, data bits {setting.bit}."
    elif design.exact and not design.code.mirrored:
        purpose = f"The encoder Q. The first {design.code.num_aux} aux enter in |+>, others in |0>."
    else:
        purpose = "The encoder. Qubits that enter as aux start in |0>."
    verb = "measured into" if setting else "enters as"
    rows = (
        f"{qasm.whereabouts(wire, qubit, design.device, physical)}: {_role(design, arm, qubit)} "
        f"during the idle, {verb} {bits[wire]}"
        for wire, qubit in enumerate(qubits)
    )
    accepting = _acceptance(design) if design.min_kept and setting and arm == "encoded" else []
    return [f"cirq-lessnoisy (arXiv:1407.7909): {about}", purpose, *accepting, *rows]


def _acceptance(design: Design) -> list[str]:
    rate, kept = design.outcomes.among(design.accepts(design.outcomes.syndromes))
    return [
        f"{summary.acceptance(design)} design.json holds the choice.",
        f"Predicted: accepted shots fail {percent(rate)} of the time, with {kept:.1%} kept.",
    ]


def _role(design: Design, arm: str, qubit: cirq.GridQubit) -> str:
    if arm != "encoded" or qubit in design.data_qubits:
        return "data"
    return "auxiliary" if qubit in design.aux_qubits else "spare"

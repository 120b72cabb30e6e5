"""On which processors does encoding pay? Failure rates over best_bare's, each at its best idle.

The model chooses the idle. The design for it is then sampled: on qsim under Google's noise model,
or from `to_qiskit`'s circuits on Qiskit Aer, under Aer's model of the backend with its published ZZ
added. All figures are simulated. It needs qiskit-aer and qiskit-ibm-runtime.

Usage: python benchmarks/processors.py [--zz | --circuit] [--quick] [NAME ...]

With --zz it compares predictions with Aer for default designs, and for the same without staggering
and without pulses.

With --circuit it compares `protect`'s prediction with Aer instead, for gates that take two pulses.
It loads the Target, whose readout errors are the same for 0 and 1, as Aer's are.
"""

import argparse
import dataclasses
import datetime
import statistics
import sys
import warnings

import cirq
from aer_with_zz import counts_on_aer
from qiskit_ibm_runtime import fake_provider

import cirq_lessnoisy as cln
from cirq_lessnoisy.design.assembly import retuned
from cirq_lessnoisy.terminal import table

GOOGLE = ["rainbow", "weber", "willow_pink"]
IBM = ["Berlin", "Miami", "Boston", "Pittsburgh", "Kingston", "Fez"]
CODE = "repetition-3-gf4"
IDLES_IN_T1 = [0.02, 0.035, 0.06, 0.1, 0.17, 0.3]
SCAN_EFFORT, EFFORT = 0.03, 1.0
QSIM_SHOTS, AER_SHOTS = 60_000, 600_000
ARMS = ["corrected", "postselected", "bare", "best_bare"]


def fake(name):
    return getattr(fake_provider, f"Fake{name}")()


def compiled(device, micros, objective, effort):
    code, idle = cln.get_code(CODE), f"{micros}us"
    return cln.compile_memory(
        code, device, idle, placement="best", objective=objective, effort=effort
    )


def ratio(design, objective):
    expected = cln.predict(design)
    return getattr(expected, objective) / expected.best_bare


def at_best_idle(device, idles, objective):
    scan = {micros: compiled(device, micros, objective, SCAN_EFFORT) for micros in idles}
    micros = min(scan, key=lambda micros: ratio(scan[micros], objective))
    full = compiled(device, micros, objective, EFFORT)
    designs = [scan[micros], *(retuned(full, nanos=1e3 * each) for each in idles)]
    return min(designs, key=lambda design: ratio(design, objective))


def sampled(design, backend):
    if backend is None:
        return cln.validate(design, shots=QSIM_SHOTS, seed=0).stages["device"]
    return on_aer(design, backend)


def on_aer(design, backend):
    counts = counts_on_aer(cln.to_qiskit(design, backend), backend, AER_SHOTS // 6)
    return cln.decode_counts(design, counts, bit_order="qiskit").stages["engine"]


def largest_gap(expected, stage):
    gaps = {arm: getattr(expected, arm) / max(getattr(stage, arm).rate, 1e-9) - 1 for arm in ARMS}
    worst = max(gaps, key=lambda arm: abs(gaps[arm]))
    return f"{gaps[worst]:+.0%} ({worst})"


def rows_for(name):
    backend = None if name in GOOGLE else fake(name)
    device = cln.load_device(backend or name)
    date = datetime.datetime.fromtimestamp(device.timestamp_ms / 1000, datetime.UTC).date()
    t1_us = statistics.median(figures.t1_us for figures in device.qubits.values())
    idles = [float(f"{share * t1_us:.2g}") for share in IDLES_IN_T1]
    for objective in ("corrected", "postselected"):
        design = at_best_idle(device, idles, objective)
        stage = sampled(design, backend)
        found = getattr(stage, objective)
        yield [
            *(name, str(date), f"{t1_us:.0f}", objective, f"{design.idle.total_micros():g}"),
            *(str(found), str(stage.best_bare), f"{found.rate / stage.best_bare.rate:.2f}"),
            *(f"{ratio(design, objective):.2f}", str(design.echo), f"{stage.kept:.0%}"),
            largest_gap(cln.predict(design), stage),
        ]


def compare_memories(names):
    rows = [
        [
            *("processor", "date", "T1 (µs)", "objective", "idle (µs)", "failures", "best_bare"),
            *("ratio", "model", "pulses", "kept", "model's largest gap"),
        ]
    ]
    for name in names:
        print(f"{name}...", file=sys.stderr)
        rows += rows_for(name)
    print(table(rows))


def compare_pulses(names):
    rows = [["processor", "pulses", "ZZ (kHz)", *(f"{arm}: Aer (model)" for arm in ARMS), "gap"]]
    for name in names:
        backend = fake(name)
        design = cln.compile_memory(cln.get_code(CODE), backend, "20us", effort=EFFORT)
        zz = [khz for pair, khz in design.device.zz_khz.items() if set(pair) <= set(design.qubits)]
        idle = design.encoded_idle
        for label, played in [
            ("default", idle),
            ("together", dataclasses.replace(idle, staggered=False)),
            ("none", dataclasses.replace(idle, staggered=False, echo=0)),
        ]:
            changed = dataclasses.replace(design, encoded_idle=played)
            expected, stage = cln.predict(changed), on_aer(changed, backend)
            cells = (f"{getattr(stage, a).rate:.2%} ({getattr(expected, a):.2%})" for a in ARMS)
            spread = f"{min(zz):.0f} to {max(zz):.0f}" if zz else "unknown"
            rows.append([name, label, spread, *cells, largest_gap(expected, stage)])
    print(table(rows))


def compare_circuits(names):
    """A random circuit, a wait, and the circuit's inverse."""
    qubits, gates = cirq.LineQubit.range(3), {cirq.CZ: 2, cirq.X**0.3: 1, cirq.Y**0.7: 1, cirq.T: 1}
    half = cirq.testing.random_circuit(qubits, 14, 0.9, gates, random_state=1)
    wait, measure = cirq.wait(*qubits, micros=10), cirq.measure(*qubits, key="m")
    circuit = cirq.Circuit(half, cirq.Moment(wait), cirq.inverse(half), cirq.Moment(measure))
    rows = [["processor", "postselected: Aer (model)", "unprotected: Aer (model)"]]
    for name in names:
        backend = fake(name)
        safe = cln.protect(circuit, device=backend.target, max_aux=2, effort=min(EFFORT, 0.3))
        stage = on_aer(safe, backend)
        checked = f"{stage.postselected} ({safe.predicted_failure:.2%})"
        rows.append(
            [name, checked, f"{stage.unprotected} ({safe.predicted_unprotected_failure:.2%})"]
        )
    print(table(rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore", cln.InputWarning)
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*")
    for flag in ("--zz", "--circuit", "--quick"):
        parser.add_argument(flag, action="store_true")
    asked = parser.parse_args()
    if asked.quick:
        IDLES_IN_T1, EFFORT, QSIM_SHOTS, AER_SHOTS = [0.06], 0.02, 600, 6000
    chosen = asked.names or ["Berlin" if asked.zz or asked.circuit else "willow_pink"] * asked.quick
    if asked.circuit:
        compare_circuits(chosen or IBM)
    elif asked.zz:
        compare_pulses(chosen or ["Berlin", "Boston", "Kingston"])
    else:
        compare_memories(chosen or GOOGLE + IBM)

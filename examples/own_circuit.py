"""The encoder as a gate in your own Cirq circuit: place it on a chip, correct it, validate it."""

import cirq

import cirq_lessnoisy as cln

code = cln.get_code("hamming-5-gf4")
aux = cirq.NamedQubit.range(code.num_aux, prefix="aux")
data = cirq.NamedQubit.range(code.num_data, prefix="data")
encode = cln.LessNoisyEncoder(code).on(*aux, *data)


def memory(*errors: cirq.Operation) -> cirq.Circuit:
    return cirq.Circuit(
        cirq.H.on_each(aux),
        cirq.X(data[0]),
        encode,
        cirq.wait(*aux, *data, micros=3),
        errors,
        encode**-1,
        cirq.H.on_each(aux),
        cirq.measure(aux, key="aux"),
        cirq.measure(data, key="data"),
    )


# With an error put in on purpose, correction restores the data and post-selection drops the shot.
faulty = cln.place_detailed(memory(cirq.Y(data[1])), device="willow_pink", effort=0.2)
print("Auxiliaries wait on", *faulty.aux_qubits)
result = cirq.Simulator().run(faulty.circuit)
print("Measured: ", result.measurements["data"][0])
print("Corrected:", faulty.correct(result).measurements["data"][0])
print("Shots kept:", faulty.postselect(result).repetitions)

placed = cln.place_detailed(memory(), device="willow_pink", effort=0.2)
print()
print(cln.validate(placed, shots=3000, seed=0))

"""The encoder as a gate in your own Cirq circuit: simulate it, then place it on a chip."""

import cirq

import cirq_lessnoisy as cln

code = cln.get_code("hamming-5-gf4")
aux = cirq.NamedQubit.range(code.num_aux, prefix="aux")
data = cirq.NamedQubit.range(code.num_data, prefix="data")
encode = cln.LessNoisyEncoder(code).on(*aux, *data)

circuit = cirq.Circuit(
    cirq.H.on_each(aux),
    encode,
    cirq.wait(*aux, *data, micros=3),
    cirq.Y(data[1]),  # The error to be found.
    encode**-1,
    cirq.H.on_each(aux),
    cirq.measure(aux, key="aux"),
)
placed = cln.place_detailed(circuit, device="willow_pink", effort=0.2)
print("Auxiliaries wait on", *(placed.idle[qubit] for qubit in aux))

decoder = cln.CodeDecoder(code)
for name, program in [("as written", circuit), ("placed", placed.circuit)]:
    outcomes = cirq.Simulator().run(program).measurements["aux"]
    xs, zs = decoder.decode_batch(outcomes).reshape(2, code.num_data)
    print(f"Correction, {name}:", "".join("IXZY"[pauli] for pauli in xs + 2 * zs))

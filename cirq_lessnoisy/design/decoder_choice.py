"""Which decoder a design gets, in a form that can be stored."""

import dataclasses

import numpy as np

from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.clifford.frames import PaperDecoder
from cirq_lessnoisy.decoding import table
from cirq_lessnoisy.decoding.code_decoder import choose_method
from cirq_lessnoisy.decoding.fault_model import FaultModel, to_bits
from cirq_lessnoisy.decoding.interface import Decoder

DECODERS = ("auto", "code")
CODE_METHODS = ("lookup", "sum-product")


@dataclasses.dataclass(frozen=True)
class StoredDecoder:
    """A decoder's name, and its whole table where that fits.

    Attributes:
        name: "maximum-likelihood", "likeliest-faults", or one of `CODE_METHODS`.
        table: The bits of a `TableDecoder`'s table, packed row after row.
    """

    name: str
    table: bytes | None = None

    @classmethod
    def tabulated(cls, name: str, decoder: Decoder) -> "StoredDecoder":
        if decoder.syndrome_length > table.MAX_TABLE_BITS:
            return cls(name)
        every = to_bits(np.arange(1 << decoder.syndrome_length), decoder.syndrome_length)
        return cls(name, np.packbits(decoder.decode_batch(every)).tobytes())

    def build(self, encoding: Encoding, rates: np.ndarray) -> Decoder:
        if self.table is None:
            return paper_decoder(encoding, rates, self.name)
        rows, width = 1 << len(encoding.wiring.syndrome_wires), 2 * encoding.code.num_data
        bits = np.unpackbits(np.frombuffer(self.table, dtype=np.uint8), count=rows * width)
        return table.TableDecoder(bits.reshape(rows, width))


def choose_decoder(
    choice: str, encoding: Encoding, model: FaultModel, rates: np.ndarray
) -> StoredDecoder:
    """The best decoder that fits in memory, or with "code" the code's own."""
    if choice == "auto" and model.is_small:
        return StoredDecoder.tabulated(
            "maximum-likelihood", table.maximum_likelihood_decoder(model)
        )
    if choice == "auto" and model.num_checks <= table.MAX_TABLE_BITS:
        return StoredDecoder.tabulated("likeliest-faults", table.likeliest_faults_decoder(model))
    decoder = paper_decoder(encoding, rates)
    return StoredDecoder.tabulated(decoder.method, decoder)


def paper_decoder(encoding: Encoding, rates: np.ndarray, method: str = "auto") -> PaperDecoder:
    """Lookup where its tables fit, and otherwise sum-product with ordered statistics."""
    method = choose_method(encoding.code, method, osd=False, correlated=False)
    return PaperDecoder(encoding, rates=rates, method=method, osd=method == "sum-product")

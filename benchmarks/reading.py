"""Times reading large matrices, turning them into codes, and refusing oversized files.

Run `python benchmarks/reading.py`. The matrices are random, with three ones in each column, or have
the structure of DVB-S2 at rate 1/2. Each case runs in a process of its own, so that the peak memory
is that case's alone. Times are CPU times.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
from sizes import QUICK, sized

from cirq_lessnoisy import InputError, LessNoisyCode, read_matrix


def random_matrix(rows: int, columns: int) -> scipy.sparse.csr_array:
    rng = np.random.default_rng(0)
    picks = np.concatenate([rng.choice(rows, 3, replace=False) for _ in range(columns)])
    ones = np.ones(len(picks), dtype=np.uint8)
    return scipy.sparse.csr_array((ones, (picks, np.arange(columns).repeat(3))), (rows, columns))


def like_dvb_s2() -> scipy.sparse.csr_array:
    """90 groups of 360 columns, each the last moved down by 90 rows, and then a staircase."""
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(90), [8] * 36 + [3] * 54)
    # As in the standard, every row gets five of these entries.
    addresses = rng.permutation(450) % 90 + 90 * np.concatenate(
        [rng.choice(360, weight, replace=False) for weight in np.bincount(groups)]
    )
    rows = (addresses[:, None] + 90 * np.arange(360)).ravel() % 32_400
    columns = (360 * groups[:, None] + np.arange(360)).ravel()
    left = scipy.sparse.coo_array((np.ones(len(rows)), (rows, columns)))
    staircase = scipy.sparse.eye_array(32_400) + scipy.sparse.eye_array(32_400, k=-1)
    return scipy.sparse.hstack([left, staircase], format="csr", dtype=np.uint8)


def write_alist(path: Path, h: scipy.sparse.csr_array) -> None:
    sides = [np.split(side.indices + 1, side.indptr[1:-1]) for side in (h.tocsc(), h)]
    weights = [[len(entries) for entries in side] for side in sides]
    lines = [h.shape[::-1], map(max, weights), *weights, *sides[0], *sides[1]]
    path.write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))


def write_cases(folder: Path) -> None:
    rows, columns = sized((6144, 10_240), (12, 20))
    medium, size = random_matrix(rows, columns), f"{rows}x{columns}"
    write_alist(folder / f"{size}.alist", medium)
    scipy.io.mmwrite(folder / f"{size}.mtx", medium.astype(int))
    scipy.sparse.save_npz(folder / f"{size}.npz", medium)
    characters = np.full((rows, 2 * columns), ord(" "), dtype=np.uint8)
    characters[:, ::2], characters[:, -1] = medium.toarray() + ord("0"), ord("\n")
    (folder / f"{size}.txt").write_bytes(characters.tobytes())
    if not QUICK:
        write_alist(folder / "32400x64800.alist", random_matrix(32_400, 64_800))

    dvb, rng = like_dvb_s2()[: sized(None, 90), : sized(None, 720)], np.random.default_rng(1)
    write_alist(folder / "dvb.alist", dvb)
    shuffled = dvb[rng.permutation(dvb.shape[0])][:, rng.permutation(dvb.shape[1])]
    scipy.io.savemat(folder / "dvb-shuffled.mat", {"H": shuffled.astype(bool)})
    dvb.data = rng.integers(1, 4, dvb.nnz, dtype=np.uint8)
    scipy.sparse.save_npz(folder / "dvb-gf4.npz", dvb)

    (folder / "billion-rows.alist").write_text("2000000000 1000000000\n3 6\n")
    (folder / "billion-rows.qc").write_text("2 1 1000000000\n0 1\n")
    (folder / "billion-rows.mtx").write_text(
        "%%MatrixMarket matrix coordinate integer general\n1000000000 2000000000 1\n1 1 1\n"
    )
    with open(folder / "one-gigabyte.txt", "wb") as file:
        file.truncate(2**30)


def measure(path: Path) -> None:
    start = time.process_time()
    try:
        matrix = read_matrix(path)
        outcome = f"read in {time.process_time() - start:.2f} s"
        outcome += f", rank {matrix.rank:,} after {time.process_time() - start:.2f} s"
        build = LessNoisyCode.from_binary if matrix.field == 2 else LessNoisyCode.from_quaternary
        code = build(matrix)
        outcome += f", {code.num_qubits:,} qubits after {time.process_time() - start:.2f} s"
    except InputError:
        outcome = f"refused in {time.process_time() - start:.3f} s"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{path.name:20}{megabytes:6.0f} MB  {outcome}")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=sized(1, None)) as pool,
    ):
        pool.apply(write_cases, [Path(folder)])
        for path in sorted(Path(folder).iterdir()):
            pool.apply(measure, [path])


if __name__ == "__main__":
    main()

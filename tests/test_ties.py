import numpy as np

from cirq_lessnoisy.ties import SearchStream, likeliest, on_grid, rounded


def test_rounding_hides_the_last_bits_at_any_size_and_keeps_seven_digits():
    values = np.geomspace(1e-200, 1e200, 10_001)
    assert (rounded(values) == rounded(np.nextafter(values, 0))).all()
    assert np.allclose(rounded(values), values, rtol=1e-7, atol=0)
    assert rounded(np.array([0, np.inf, -np.inf])).tolist() == [0, np.inf, -np.inf]


def test_sums_on_the_grid_do_not_depend_on_their_order():
    values = np.log1p(np.arange(100))
    assert sum(values) != sum(values[::-1])
    assert sum(on_grid(values)) == sum(on_grid(values)[::-1])


def test_the_first_of_equal_probabilities_is_the_likeliest():
    columns = np.array([[0.3, 0.0, 1e-9], [0.1 + 0.2, 1e-17, 2e-9]])
    assert likeliest(columns).tolist() == [0, 0, 1]


def test_a_search_stream_is_the_one_that_numpy_has_frozen():
    frozen = np.random.RandomState(np.random.PCG64(7))
    assert (SearchStream(7).integers(2, 9, size=20) == frozen.randint(2, 9, size=20)).all()
    assert len({stream.random() for stream in SearchStream(7).spawn(5)}) == 5

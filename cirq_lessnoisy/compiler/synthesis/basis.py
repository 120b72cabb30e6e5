"""The cheapest basis of a stabilizer group, where a Pauli string costs its `shrink_cost`.

A *pool* is an int64 array whose columns are group elements and whose rows are `XS`, `ZS` and
`COST`. Its first columns are the basis, and the others are products of them.
"""

import functools
import itertools
import math

import numpy as np

from cirq_lessnoisy.compiler.synthesis.steiner import popcount, shrink_cost
from cirq_lessnoisy.jit import inner_kernel, leaf_kernel
from cirq_lessnoisy.ties import SearchStream, on_grid

XS, ZS, COST = 0, 1, 2
REST, LEADER = 0, 1
# The highest cost that fits in the cache of `shrink_cost`.
_TOO_COSTLY = 127
_KNEES = (2, 8, 32)


@functools.cache
def product_recipe(rank: int, budget: int) -> np.ndarray:
    """Lists the products of basis elements to try: all those of few factors that fit the budget.

    Element e is element `recipe[REST, e]` times basis element `recipe[LEADER, e]`, its last
    factor. Replacing each basis element by any product that it leads leaves a basis, so each
    replacement can be chosen by itself. Budget 0 lists no products; any other, at least the pairs.
    """
    subsets: list[tuple[int, ...]] = [(i,) for i in range(rank)]
    for size in range(2, rank + 1):
        if not budget or (size > 2 and len(subsets) + math.comb(rank, size) > budget):
            break
        subsets += itertools.combinations(range(rank), size)
    index = {subset: e for e, subset in enumerate(subsets)}
    return np.array([[index.get(s[:-1], -1) for s in subsets], [s[-1] for s in subsets]])


@leaf_kernel
def reduce_basis(pool: np.ndarray, rank: int, recipe: np.ndarray, table: np.ndarray) -> None:
    """Replaces basis elements by cheaper products until none is found, and fills the pool.

    It ends because every pass but the last lowers the total cost. When the recipe lists the whole
    group the result is optimal, as bases form a matroid.
    """
    for i in range(rank):
        pool[COST, i] = shrink_cost(pool[XS, i] | pool[ZS, i], table)
    improved = recipe.shape[1] > rank
    while improved:
        _sort_by_cost(pool, rank)
        _multiply_out(pool, rank, recipe, table)
        improved = False
        for element in range(rank, recipe.shape[1]):
            leader = recipe[LEADER, element]
            if pool[COST, element] < pool[COST, leader]:
                improved = True
                for row in range(3):
                    pool[row, leader] = pool[row, element]


@inner_kernel
def _sort_by_cost(pool: np.ndarray, rank: int) -> None:
    for start in range(1, rank):
        i = start
        while i > 0 and pool[COST, i] < pool[COST, i - 1]:
            for row in range(3):
                pool[row, i], pool[row, i - 1] = pool[row, i - 1], pool[row, i]
            i -= 1


@inner_kernel
def _multiply_out(pool: np.ndarray, rank: int, recipe: np.ndarray, table: np.ndarray) -> None:
    for element in range(rank, recipe.shape[1]):
        rest, leader = recipe[REST, element], recipe[LEADER, element]
        xs = pool[XS, element] = pool[XS, rest] ^ pool[XS, leader]
        zs = pool[ZS, element] = pool[ZS, rest] ^ pool[ZS, leader]
        # Cost is at least weight − 1, which rules most products out without a tree.
        hopeless = popcount(xs | zs) - 1 > pool[COST, leader] + 1
        pool[COST, element] = _TOO_COSTLY if hopeless else shrink_cost(xs | zs, table)


@functools.cache
def penalty_curve(knee: float) -> np.ndarray:
    """What a basis element of each cost adds to a code's cost: log(1 + cost/knee), rescaled.

    A concave curve favours finishing what is nearly done. Every curve agrees at cost 4.
    """
    return on_grid(np.log1p(np.arange(_TOO_COSTLY + 1) / knee) * np.log1p(2) / np.log1p(4 / knee))


def draw_knee(rng: SearchStream, *, gentle: bool = False) -> int:
    """No one curve suits every code, so each attempt draws one. `gentle` ones are straighter."""
    return int(_KNEES[rng.integers(int(gentle), len(_KNEES))])

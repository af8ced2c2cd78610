"""Moves as binomials, and the ideals that they generate. For small examples: sympy is slow.

A move b stands for the binomial x^b⁺ − x^b⁻ in the variables x0, x1, …, one for each cell. All
functions take and return moves as the columns of a matrix.
"""

import numpy as np
import sympy

from ._base import checks, lattice
from ._base.types import Array, MatrixLike

__all__ = ["binomials", "graver_basis", "groebner_moves", "lattice_basis_ideal", "toric_ideal"]


def _variables(moves: MatrixLike) -> tuple[sympy.Symbol, ...]:
    return sympy.symbols(f"x:{np.shape(moves)[0]}")


def binomials(moves: MatrixLike) -> list[sympy.Expr]:
    """The binomial of each move."""
    moves = checks.matrix(moves, "moves")
    x = _variables(moves)

    def monomial(move: dict[int, int], sign: int) -> sympy.Expr:
        return sympy.Mul(*(x[cell] ** (sign * v) for cell, v in move.items() if sign * v > 0))

    return [monomial(move, 1) - monomial(move, -1) for move in lattice.columns(moves)]


def lattice_basis_ideal(basis: MatrixLike) -> sympy.GroebnerBasis:
    """The ideal that the binomials of the basis generate, as a reduced Gröbner basis (grevlex)."""
    return sympy.groebner(binomials(basis), *_variables(basis), order="grevlex")


def toric_ideal(basis: MatrixLike) -> sympy.GroebnerBasis:
    """The ideal of all moves in the lattice, as a reduced Gröbner basis (grevlex).

    It is the lattice-basis ideal saturated by the product of the variables: add 1 − t ∏ x, and
    eliminate t.
    """
    x, t = _variables(basis), sympy.Dummy("t")
    order = sympy.polys.orderings.ProductOrder(
        (sympy.grevlex, lambda powers: powers[:1]), (sympy.grevlex, lambda powers: powers[1:])
    )
    larger = sympy.groebner([*binomials(basis), 1 - t * sympy.Mul(*x)], t, *x, order=order)
    return sympy.groebner([g for g in larger.exprs if not g.has(t)], *x, order="grevlex")


def groebner_moves(basis: MatrixLike) -> Array:
    """The moves of the toric ideal's Gröbner basis. They are a Markov basis."""
    moves = [np.subtract(*polynomial.monoms("grevlex")) for polynomial in toric_ideal(basis).polys]
    return np.array(moves, np.int64).reshape(-1, np.shape(basis)[0]).T


def graver_basis(basis: MatrixLike) -> Array:
    """The Graver basis, as the Gröbner basis of the Lawrence lifting (b, −b)."""
    basis = checks.matrix(basis, "basis").toarray()
    return groebner_moves(np.vstack([basis, -basis]))[: len(basis)]

"""A matrix times a vector, where all three lie in one buffer. `packed` lays out the matrix for the two kernels."""

from typing import TYPE_CHECKING, Any

import numpy as np

from epilib._compiler.backend.jit import inline
from epilib._core.aliases import Array

if TYPE_CHECKING:
    from scipy.sparse import sparray

ALIGNMENT = 8  # a vector's place in the buffer is a multiple of this long, so that loops need no ragged end


def padded(length: int) -> int:
    return -(-length // ALIGNMENT) * ALIGNMENT


def is_stored_dense(matrix: "sparray") -> bool:
    """Vector instructions make a dense product some eight times as fast for each entry.

    A matrix that only gathers or sums stays sparse, since its zeros would spread a NaN.
    """
    return bool(matrix.nnz > max(np.prod(matrix.shape) / 8, 2 * max(matrix.shape)))


def operations(matrix: "sparray") -> int:
    """About how many operations on single numbers a product is worth."""
    return int(np.prod(matrix.shape) // 4 if is_stored_dense(matrix) else 2 * (matrix.nnz + matrix.shape[0]))


def packed(matrix: "sparray") -> tuple[bool, Array]:
    """Whether the matrix is dense, and its table.

    A dense table holds each column. A sparse one holds where each row ends, and then (column, weight) pairs.
    """
    rows = matrix.shape[0]
    if is_stored_dense(matrix):
        return True, np.pad(matrix.toarray().T, [(0, 0), (0, padded(rows) - rows)]).ravel()
    by_rows = matrix.tocsr()
    pairs = np.column_stack([by_rows.indices, by_rows.data])
    return False, np.concatenate([rows + 2.0 * by_rows.indptr[1:], pairs.ravel()])


def product(memory: Array, is_dense: bool, table: int, rows: int, vector: Array) -> Any:
    """What the kernels compute, with NumPy alone."""
    if is_dense:
        result = vector @ memory[table : table + len(vector) * padded(rows)].reshape(len(vector), -1)[:, :rows]
    else:
        ends = memory[table : table + rows].astype(int)
        columns, weights = memory[table + rows : table + ends[-1]].reshape(-1, 2).T
        row_of = np.repeat(np.arange(rows), np.diff(ends, prepend=rows) // 2)
        result = np.bincount(row_of, weights * vector[columns.astype(int)], rows).astype(float)
    return result if rows > 1 else result[0]


@inline
def sparse_product(memory: Array, table: int, rows: int, columns: int, source: int, target: int) -> None:
    at = table + rows
    for row in range(rows):
        end, total = table + int(memory[table + row]), 0.0
        while at < end:
            total += memory[np.uint64(at + 1)] * memory[np.uint64(source + int(memory[np.uint64(at)]))]
            at += 2
        memory[target + row] = total


@inline
def dense_product(memory: Array, table: int, rows: int, columns: int, source: int, target: int) -> None:
    """Four columns at a time."""
    height = -(-rows // ALIGNMENT) * ALIGNMENT
    for row in range(height):
        memory[target + row] = 0.0
    for four in range(columns // 4):
        column, at = source + 4 * four, table + 4 * four * height
        a, b, c, d = memory[column], memory[column + 1], memory[column + 2], memory[column + 3]
        for row in range(height):
            first = a * memory[np.uint64(at + row)] + b * memory[np.uint64(at + height + row)]
            second = c * memory[np.uint64(at + 2 * height + row)] + d * memory[np.uint64(at + 3 * height + row)]
            memory[target + row] += first + second
    for column in range(columns - columns % 4, columns):
        a = memory[source + column]
        for row in range(height):
            memory[target + row] += a * memory[np.uint64(table + column * height + row)]


@inline
def total(memory: Array, source: int, length: int) -> float:
    """Four sums side by side, so that each addition need not wait for the last."""
    a = b = c = d = 0.0
    for four in range(length // 4):
        at = source + 4 * four
        a, b, c, d = a + memory[at], b + memory[at + 1], c + memory[at + 2], d + memory[at + 3]
    for rest in range(length % 4):
        a += memory[source + length - 1 - rest]
    return float((a + b) + (c + d))

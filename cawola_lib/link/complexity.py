"""The operation counts of Tables IV-VI, as the paper prints them and as they come out when counted."""

from typing import NamedTuple

from .validation import checked_int


class Cost(NamedTuple):
    """The real `multiplications`, `additions`, `divisions`, `square_roots` and `exponentials`."""

    multiplications: int = 0
    additions: int = 0
    divisions: int = 0
    square_roots: int = 0
    exponentials: int = 0


def operation_counts(
    subcarriers: int,
    overlap: int,
    basis_order: int,
    half_band: int,
    taps: int,
    *,
    corrected: bool = True,
) -> dict[str, Cost]:
    """Count the arithmetic in each step of designing and applying the window (Tables IV to VI).

    `subcarriers` is M, `overlap` L, `basis_order` N, `half_band` Q and `taps` P(L_T + 2).
    `corrected=False` gives the printed formulas. The row "a*" is always the printed one, without its
    O(·) terms: the paper names no algorithm, so it cannot be recounted.
    """
    M = checked_int("subcarriers", subcarriers, 1)
    L = checked_int("overlap", overlap, 1, M)
    N = checked_int("basis_order", basis_order, 1)
    K = 2 * checked_int("half_band", half_band) + 1
    T = checked_int("taps", taps, 1)
    n = 2 * N + 1
    c5_products = L * N * (2 + 3 * N) + M
    if corrected:
        entries = 3 * N**2 + 2 * N + 1
        c2_additions = 8 * L * N - 4 * N + 4 * M - 2
        c5_additions = 4 * c5_products - 2 * entries
    else:
        entries = 3 * N**2 + 1
        c2_additions = 6 * L * N - 2 * N + 3 * M - 1
        c5_additions = 4 * (c5_products - 3)
    eigenvector = round(2 * N * n * (8 * N + 3) / 3)
    return {
        "Ω": Cost(),
        "Λ": Cost(2 * T * (M + L), exponentials=T * (M + L)),
        "S": Cost(),
        "F_Q": Cost(),
        "C0": Cost(2 * T * (2 * L * N + M + L)),
        "C1": Cost(0, 2 * T * L),
        "C2": Cost(4 * T * K * (2 * L * N + M), T * K * c2_additions),
        "C3": Cost(4 * T * n**2 * K, 2 * T * n**2 * (2 * K - 1)),
        "C4": Cost(2 * T * n**2),
        "R_inn": Cost(0, 2 * (T - 1) * n**2),
        "C5": Cost(4 * T * c5_products, T * c5_additions),
        "C6": Cost(2 * T * entries),
        "R_all": Cost(0, 2 * (T - 1) * entries),
        "loading": Cost(n, 4 * N + 1),
        "a*": Cost(eigenvector, eigenvector, 2 * N * n, N),
        "W_T": Cost(4 * L * N, 4 * L * (N - 1) + 2 * L),
        "windowing": Cost(4 * (M + L), 2 * (M + L)),
        "folding": Cost(0, 2 * L),
    }

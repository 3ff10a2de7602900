import cawola_lib as cw
from cawola_lib import Cost

SIZES = {"subcarriers": 40, "overlap": 13, "basis_order": 5, "half_band": 3, "taps": 6}
# The formulas of Tables IV-VI, worked out for those sizes.
PRINTED = {
    "Ω": Cost(),
    "Λ": Cost(636, exponentials=318),
    "S": Cost(),
    "F_Q": Cost(),
    "C0": Cost(2196, 0),
    "C1": Cost(0, 156),
    "C2": Cost(28560, 20958),
    "C3": Cost(20328, 18876),
    "C4": Cost(1452, 0),
    "R_inn": Cost(0, 1210),
    "C5": Cost(27480, 27408),
    "C6": Cost(912, 0),
    "R_all": Cost(0, 760),
    "loading": Cost(11, 21),
    "a*": Cost(1577, 1577, divisions=110, square_roots=5),
    "W_T": Cost(260, 234),
    "windowing": Cost(212, 106),
    "folding": Cost(0, 26),
}


def test_the_printed_counts_are_those_of_the_tables():
    assert cw.operation_counts(**SIZES, corrected=False) == PRINTED


def test_four_entries_are_corrected():
    M, L, N, Q, T = SIZES.values()
    # A complex inner product of n terms takes 4n - 2 real additions.
    additions_per_bin = (4 * M - 2) + 2 * N * (4 * L - 2)
    entries = 1 + 2 * N + 3 * N**2  # in the blocks on and above the diagonal
    corrections = {
        "C2": Cost(28560, T * (2 * Q + 1) * additions_per_bin),
        "C5": Cost(27480, 27480 - 2 * T * entries),
        "C6": Cost(2 * T * entries, 0),
        "R_all": Cost(0, 2 * (T - 1) * entries),
    }
    assert cw.operation_counts(**SIZES) == PRINTED | corrections

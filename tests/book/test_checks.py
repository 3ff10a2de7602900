import numpy as np
import pytest

from cawola_lib import book
from cawola_lib.book import CheckFailed, check, check_db, check_that

ONES = np.ones(3)


def test_checks_that_hold_print_stable_lines(capsys):
    check("A24", "folding", ONES + 1e-15, ONES)
    check_db("A16", "pulse", 1.01 * ONES, ONES, below=-30)
    check_that("", "sign", ONES > 0)
    assert (
        capsys.readouterr().out
        == "✓ (A24) folding, to 1e-12\n✓ (A16) pulse: error -40 dB\n✓ sign\n"
    )


@pytest.mark.parametrize(
    "failing",
    [
        lambda: check("", "", ONES + 1e-9, ONES),
        lambda: check("", "", ONES * np.nan, ONES),
        lambda: check("", "", ONES[:, None], ONES),
        lambda: check("", "", [], []),
        lambda: check("", "", ONES, ONES),
        lambda: check("", "", 1e-6, 0),
        lambda: check_db("", "", 1.01 * ONES, ONES, below=-50),
        lambda: check_db("", "", 1.01 * ONES, ONES, above=-30),
        lambda: check_db("", "", -ONES, ONES),
        lambda: check_db("", "", 0 * ONES, ONES),
        lambda: check_that("", "", [True, False]),
        lambda: check_that("", "", np.array([], bool)),
        lambda: check_that("", "", 0.3),
    ],
)
def test_false_or_empty_checks_raise(failing):
    with pytest.raises(CheckFailed):
        failing()


def test_a_check_needs_no_equation_number(capsys):
    for start in [(), ("",)]:
        book.check(*start, "equal", [1, 2], [1, 2.0001], 1e-3)
        book.check_db(*start, "near", [1.1], expected=[1], below=-10)
        book.check_that(*start, "true", True)
    book.check_that("A1", claim="named", condition=True)
    lines = ["✓ equal, to 0.1%", "✓ near: error -20 dB", "✓ true"]
    assert capsys.readouterr().out.splitlines() == [*lines, *lines, "✓ (A1) named"]
    with pytest.raises(book.CheckFailed, match="^false"):
        book.check_that("false", False)


def test_a_remark_that_other_numbers_contradict_says_so_and_goes_on(capsys):
    book.remark("the taper leaks least", True)
    book.remark("the taper leaks least", np.array([True, False]))
    assert capsys.readouterr().out.splitlines() == [
        "✓ In this example, the taper leaks least",
        "≠ True of the text's numbers, but not of yours: the taper leaks least",
    ]
    with pytest.raises(book.CheckFailed, match="one or more booleans"):
        book.remark("a number is no condition", 0.3)


@pytest.mark.parametrize("value", [7, 65, 16.0, "16", True, None])
def test_a_size_outside_the_lesson_is_refused_with_its_range(value):
    book.require_whole("M", np.int64(64), 8, 64)
    with pytest.raises(ValueError, match=r"M = .*whole number from 8 to 64, to be drawn"):
        book.require_whole("M", value, 8, 64, "to be drawn")

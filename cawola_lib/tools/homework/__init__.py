"""Homework for marks. A set imports the three kinds of problem, and a student's notebook `check_form`."""

from .form import check_form
from .problems import Design, Function, Number

__all__ = ["Design", "Function", "Number", "check_form"]

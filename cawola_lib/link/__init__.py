"""The mathematics of the link: plain functions on arrays, with no I/O and no drawing."""

"""Keep the user's Matplotlib and IPython settings out of the tests and out of nbval's kernels."""

import os

from cawola_lib.tools.kernel import plain_environment

_plain = plain_environment()
os.environ.clear()
os.environ.update(_plain)

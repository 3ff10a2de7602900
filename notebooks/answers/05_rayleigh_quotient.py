"""How the exercises of notebook 5 are marked. Students: the answers are below."""

import numpy as np
from marking import CodeExercise, NumberExercise
from scipy import linalg

from cawola_lib import complex_noise

_rng = np.random.default_rng(0)
_vector = complex_noise(_rng, 4)
_roots = complex_noise(_rng, (2, 4, 6))
_inner, _outer = _roots @ _roots.conj().swapaxes(1, 2)
_matrices = _inner, _inner + _outer

EXERCISES = {
    "5.1": CodeExercise(
        lambda a, inner, total: np.vdot(a, inner @ a) / np.vdot(a, total @ a),
        [(_vector, *_matrices)],
        "Divide one quadratic form by the other; `@` multiplies matrices.",
        [(lambda a, inner, total: a @ inner @ a / (a @ total @ a), "Conjugate the left-hand a.")],
    ),
    "5.2": NumberExercise(
        9,
        "How many different equivalent windows do these paths see?",
        [(17, "Compare exp(−j2πk) for the three."), (8, "Do not forget the prototype's column.")],
    ),
    "5.3": CodeExercise(
        lambda inner, total: linalg.eigvalsh(inner, total)[-1],
        [_matrices],
        "Test your factor: does it multiply back to R_all in the order that the proof uses?",
        [
            (
                lambda inner, total: linalg.eigvalsh(inner, total)[0],
                "Eigenvalues come smallest first.",
            )
        ],
        stronger_hint="NumPy's factor G is lower, with R_all = G·Gᴴ, so it is the proof's Uᴴ.",
    ),
}

"""How the exercises of notebook 5 are marked. Students: the answers are below."""

import numpy as np
from marking import CodeExercise, NumberExercise
from scipy import linalg

from cawola_lib import Waveform, complex_noise, energy_matrices, fold, window_basis

_rng = np.random.default_rng(0)
_vector = complex_noise(_rng, 4)
_roots = complex_noise(_rng, (2, 4, 6))
_inner, _outer = _roots @ _roots.conj().swapaxes(1, 2)
_matrices = _inner, _inner + _outer


def _quotient(top, bottom, part=np.array):
    """(B21), with `top` and `bottom` applied to each form's left-hand a, and `part` to its value."""
    return lambda a, inner, total: part(top(a) @ inner @ a) / part(bottom(a) @ total @ a)


def _share_with_plain_transpose(inner, total):
    inverse = np.linalg.inv(np.linalg.cholesky(total))
    return np.linalg.eigvalsh(inverse @ inner @ inverse.T)[-1]


# A form without its conjugate is complex, and students make it real in several ways.
_right = _quotient(np.conj, np.conj)
_bare = _quotient(np.array, np.array)
_unconjugated = [
    _quotient(top, bottom, part)
    for top, bottom in [(np.array, np.array), (np.array, np.conj), (np.conj, np.array)]
    for part in (np.array, np.real, np.abs)
]
_unconjugated.append(lambda *given: _bare(*given).real)

_waveform = Waveform(subcarriers=32, extended_prefix=10, chirp=5 / 64)
_energies = energy_matrices([1, 0.6], [0.4, -0.85], _waveform, basis_order=2)
_design = *_energies, window_basis(_waveform, basis_order=2), 32


def _with_noise(noise_matrix, column=-1):
    """An answer to 5.4 that takes `noise_matrix(basis, size)` as the form of unit noise."""

    def answer(inner, total, basis, size, variance):
        unwanted = total - inner + variance * noise_matrix(basis, size)
        vector = linalg.eigh(inner, unwanted)[1][:, column]
        return vector / vector[0]

    return answer


def _noise(basis, size):
    return basis.T @ basis / size


def _noise_added_as_amplitudes(basis, size):
    folded = fold(basis.T, size).T
    return _noise(folded, size)


EXERCISES = {
    # The notebook does not set 5.1, but students' earlier copies of it do.
    "5.1": CodeExercise(
        _right,
        [(_vector, *_matrices)],
        "Divide one form aᴴRa by the other. `@` multiplies matrices, and aᴴ needs a conjugate.",
        [
            *((slip, "Conjugate the left-hand a, in both forms.") for slip in _unconjugated),
            (lambda a, *matrices: _right(a.conj(), *matrices), "The conjugate goes on the left."),
            (lambda *given: 1 / _right(*given), "The energy in the slot goes on top."),
        ],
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
            ),
            (
                _share_with_plain_transpose,
                "The matrices are complex, so a transpose needs a conjugate too.",
            ),
        ],
        stronger_hint="NumPy returns the lower triangular factor, which is the proof's Uᴴ.",
    ),
    "5.4": CodeExercise(
        _with_noise(_noise),
        [(*_design, 0.01), (*_design, 0.3)],
        "Write the noise variance in one bin as a quadratic form in a. The ratio is then a Rayleigh quotient.",
        [
            (_with_noise(lambda basis, size: 0), "That is (B22), which ignores the noise."),
            (
                _with_noise(lambda basis, size: np.eye(basis.shape[1])),
                "The noise depends on the window's samples Ωa, and not on the size of a itself.",
            ),
            (
                _with_noise(lambda basis, size: basis.T @ basis),
                "One bin gets the mean over the block, so divide by M.",
            ),
            (
                _with_noise(_noise_added_as_amplitudes),
                "The fold adds independent noise samples, so square the window before folding it.",
            ),
            (
                _with_noise(_noise, column=0),
                "That is the worst window. Eigenvalues come smallest first.",
            ),
        ],
        stronger_hint="The variance is sigma2·Σ|W|²/M over all M + L samples, and Σ|W|² = aᴴΩᵀΩa.",
    ),
}

"""Worked solutions to Beyond 5a. Run this file to have them checked."""

import cawola_lib as cw
from cawola_lib.book import check_answer

M, L_D = 4096, 288


def data_bins_per_sample(K_res, L_T, L_W):
    """R_frame for R = 1."""
    link = cw.fill_band(cw.case(19, doppler_guard=K_res, pulse_span=L_T))
    return link.scheduled / (M + L_D + L_W)


# B5a.1: the bins grow by 20%, and the shorter prefix adds 4%, which makes 25%. The measured gain is 21%,
# so R has fallen by about 3%. The best guards give a slightly worse channel estimate, and win by size.
with_best_guards = data_bins_per_sample(K_res=6, L_T=8, L_W=410)
with_papers_guards = data_bins_per_sample(K_res=4, L_T=32, L_W=616)
check_answer("B5a.1", with_best_guards / with_papers_guards)

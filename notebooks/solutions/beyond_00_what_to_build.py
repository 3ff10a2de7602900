"""Worked solutions to Beyond 0. Run this file to have them checked."""

from cawola_lib.book import check_answer

M, L_D, L_W = 4096, 288, 616

# B0.1: the pilot and its guards take 2925 of the 4096 bins. Even with 10 bits in every symbol that is
# left, the design carries 2.34 bits per sample. It reaches 2.25, so the bins limit it, and not the noise.
Z = (2 * (1 + 4) + 1) * (100 + 32 + 1)
symbols = M - (2 * Z - 1)
check_answer("B0.1", 10 * symbols / (M + L_D + L_W))

# B0.2: the table gives a pulse span of 14, so the prefix could be 10 + 14 + 2 samples. The symbols and
# their rate stay as they are, and only the air time shrinks. That is worth another 6%.
shortest_prefix = 10 + 14 + 2
check_answer("B0.2", (M + L_D) / (M + shortest_prefix))

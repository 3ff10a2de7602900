"""The gallery's words: what each scheme is, and what each figure shows."""

SCHEME_KEY = {
    "cpp": "Plain AFDM with a chirp-periodic prefix.",
    "ps-hamming": "Pulse-shaped AFDM: the transmitter tapers the block with a Hamming window.",
    "ps-cheb70": "The same with a Chebyshev window, whose sidelobes are 70 dB down.",
    "ps-cheb90": "The same with sidelobes 90 dB down.",
    "wola-rc": "Weighted overlap and add: the receiver windows an extended prefix and folds it.",
    "wola-cheb90": "The same with a Chebyshev window.",
    "cawola-true": "Channel-aware WOLA: the window's edges are designed from the true paths.",
    "cawola-est": "The same, designed from the Dopplers that a sounding frame shows.",
    "perfect-csi": "Our yardstick: no window, and the receiver is given the channel.",
    "bem": "Our addition: no window, and a basis-expansion estimate of the channel.",
    "adaptive": "Our addition: no window, and an estimate of the paths, or else of diffuse scattering.",
    "wola-jakes": "Our addition: one fixed window, designed from the largest Doppler alone.",
}
CASE_CAPTION = (
    "The top row shows BER against overhead. Below it are BER and NMSE against SNR, with darker "
    "curves for longer prefixes."
)
CAPTIONS = {
    "fig01_block_diagram": "Each block names its equation. Grey blocks are CAWOLA's additions.",
    "fig02_headline": "Chebyshev windows estimate the channel best, but make it hard to invert. "
    "CAWOLA keeps plain AFDM's conditioning, and has a lower error floor than the raised cosine.",
    "fig03_transmit_overlap": "One frame's suffix is added onto the start of the next one's prefix.",
    "fig04_folding": "The receiver windows the kept prefix and adds it onto the block's tail.",
    "fig05_sampled_spectrum": "Lines are each window's spectrum, and markers are the FFT's outputs.",
    "fig06_pilot_layout": "Guards keep the received pilot and the received data apart.",
    "fig07_out_of_band": "Panel (a) follows the authors' simulation. The others are our additions, "
    "and show that the gain depends on how the transmitter filters.",
    "fig08_pilot_profiles": "Each hump is one delay tap. A good window deepens the valleys between.",
    "fig09_condition_numbers": "Curves further left are channels that are easier to invert.",
    "fig10_nmse": "Overhead lowers the floor of the raised cosine and of CAWOLA. Horizontal lines are "
    "schemes without an extended prefix.",
    "fig11_prechirp": "A large prechirp rate costs accuracy unless the peak picker undoes it. The "
    "rates are our choice.",
    "overview": "Five schemes at one operating point of every case.",
    "claims": "Each row is a claim, tested in each case and pooled over all of them.",
    "beyond_conditioning": "The flatness of the folded window predicts the condition number.",
    "beyond_stale_window": "The paths drift after the window is designed. Below the dashed line, a "
    "window beats the raised cosine.",
    "beyond_throughput": "Only frames without a wrong bit count. The lower row drops less prefix.",
    "beyond_noise_knowledge": "A ratio of 1 means that the change leaves the BER as it is.",
    "beyond_receiver": "A basis expansion needs no extended prefix; CAWOLA is shown at two overheads.",
    "beyond_receiver_cases": "The basis expansion's BER and cost, beside CAWOLA's.",
    "beyond_receiver_priors": "The receivers stay as they are, and the channel model changes.",
    "beyond_receiver_doppler": "All receivers share one waveform. Each basis expansion fails just past "
    "the Doppler that it expects.",
    "beyond_adaptive": "Left and middle: the estimation error beside its bound. Right: the BER.",
    "beyond_adaptive_gaps": "The extra SNR that each receiver needs, over perfect channel knowledge.",
    "beyond_rate_ldpc": "Left: the rate of each constellation in white noise. Right: block error rates "
    "of the 5G code, measured with Sionna, beside the SNR at which the rate is just enough.",
    "beyond_rate": "Each point has its best constellation. Horizontal lines need no extended prefix.",
    "beyond_rate_settings": "Each scheme has its best overhead and constellation.",
    "beyond_fixed_windows": "Each window's uncoded BER, as a share of the raised cosine's.",
}

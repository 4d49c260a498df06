"""What each verdict on a printed number means, in the order in which they are listed."""

MEANINGS = {
    "reproduced": "Agrees, from the real data or the paper’s own table.",
    "consistent": "Agrees, from reconstructed data.",
    "explained": "Disagrees, and the printed value comes back under a named slip or rounding.",
    "input": "Was used to build the data, so it is no evidence.",
    "unavailable": "Needs data that is not here.",
    "differs": "Disagrees, for no reason that could be shown.",
}

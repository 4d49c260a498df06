"""What each verdict on a printed number means, in the order in which they are listed."""

MEANINGS = {
    "reproduced": "Agrees, from the paper’s own data, table or simulation.",
    "consistent": "Agrees, from reconstructed data.",
    "explained": "Disagrees, but repeating a named slip or rounding gives the printed value.",
    "input": "Was used to build the data, so it is no evidence.",
    "unavailable": "Needs data that is not here.",
    "differs": "Disagrees, and no slip or rounding accounts for it.",
}

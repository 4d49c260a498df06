"""What each verdict on a printed number means, in the order in which they are listed."""

MEANINGS = {
    "reproduced": "Agrees, from the paper’s own data, table or simulation.",
    "consistent": "Agrees, from reconstructed data.",
    "explained": "Disagrees, but repeating a named slip or rounding gives the printed value.",
    "input": "Was used to build the data, so it is no evidence.",
    "unavailable": "Needs data that is not here.",
    "differs": "Disagrees by more than the tolerance. A note gives the cause, where it is known.",
}
BADGES = {
    "explained": "explained by a slip or rounding",
    "input": "used to build the data",
    "unavailable": "unavailable without the data",
}
"""What follows a count of verdicts, where the verdict's name alone would tell a new reader nothing."""

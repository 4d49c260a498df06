"""The odds ratios and tests of a paper's tables, from one regression each. `association` and `risk` share them."""

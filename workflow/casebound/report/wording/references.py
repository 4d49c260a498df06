"""The papers that a methods paragraph may cite."""

REFERENCES = {
    "king-zeng-2002": (
        "King G, Zeng L (2002). Estimating risk and rate levels, ratios, and differences in case-control studies. "
        "Statistics in Medicine 21: 1409–1427."
    ),
    "king-zeng-2001": "King G, Zeng L (2001). Logistic regression in rare events data. Political Analysis 9: 137–163.",
    "manski-1995": "Manski CF (1995). Identification Problems in the Social Sciences. Harvard University Press.",
    "miettinen-1976": (
        "Miettinen OS (1976). Estimability and estimation in case-referent studies. "
        "American Journal of Epidemiology 103: 226–235."
    ),
    "jun-lee-2020": "Jun SJ, Lee S (2020). Causal inference in case-control studies. arXiv 2004.08318.",
    "manski-1997": "Manski CF (1997). Monotone treatment response. Econometrica 65: 1311–1334.",
    "manski-pepper-2000": (
        "Manski CF, Pepper JV (2000). Monotone instrumental variables: with an application to the returns to "
        "schooling. Econometrica 68: 997–1010."
    ),
    "efron-1982": "Efron B (1982). The Jackknife, the Bootstrap and Other Resampling Plans. SIAM.",
    "breslow-day-1980": (
        "Breslow NE, Day NE (1980). Statistical Methods in Cancer Research I: The Analysis of Case-Control Studies. "
        "International Agency for Research on Cancer."
    ),
    "mantel-haenszel-1959": (
        "Mantel N, Haenszel W (1959). Statistical aspects of the analysis of data from retrospective studies of "
        "disease. Journal of the National Cancer Institute 22: 719–748."
    ),
    "prentice-breslow-1978": (
        "Prentice RL, Breslow NE (1978). Retrospective studies and failure-time models. Biometrika 65: 153–158."
    ),
    "prentice-pyke-1979": (
        "Prentice RL, Pyke R (1979). Logistic disease incidence models and case-control studies. "
        "Biometrika 66: 403–411."
    ),
    "langholz-borgan-1997": (
        "Langholz B, Borgan Ø (1997). Estimation of absolute risk from nested case-control data. "
        "Biometrics 53: 767–774."
    ),
    "robins-breslow-greenland-1986": (
        "Robins J, Breslow N, Greenland S (1986). Estimators of the Mantel-Haenszel variance consistent in both "
        "sparse data and large-strata limiting models. Biometrics 42: 311–323."
    ),
    "strobe-2007": (
        "von Elm E, Altman DG, Egger M, Pocock SJ, Gøtzsche PC, Vandenbroucke JP (2007). The Strengthening the "
        "Reporting of Observational Studies in Epidemiology (STROBE) statement: guidelines for reporting "
        "observational studies. Lancet 370: 1453–1457."
    ),
    "firth-1993": "Firth D (1993). Bias reduction of maximum likelihood estimates. Biometrika 80: 27–38.",
    "vanderweele-ding-2017": (
        "VanderWeele TJ, Ding P (2017). Sensitivity analysis in observational research: introducing the E-value. "
        "Annals of Internal Medicine 167: 268–274."
    ),
}

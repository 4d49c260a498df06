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
    "puhr-2017": (
        "Puhr R, Heinze G, Nold M, Lusa L, Geroldinger A (2017). Firth’s logistic regression with rare events: "
        "accurate effect estimates and predictions? Statistics in Medicine 36: 2302–2317."
    ),
    "firth-1993": "Firth D (1993). Bias reduction of maximum likelihood estimates. Biometrika 80: 27–38.",
    "vanderweele-ding-2017": (
        "VanderWeele TJ, Ding P (2017). Sensitivity analysis in observational research: introducing the E-value. "
        "Annals of Internal Medicine 167: 268–274."
    ),
    "jun-lee-2024": (
        "Jun SJ, Lee S (2024). Causal inference under outcome-based sampling with monotonicity assumptions. Journal "
        "of Business & Economic Statistics 42: 998–1009."
    ),
    "breslow-cain-1988": (
        "Breslow NE, Cain KC (1988). Logistic regression for two-stage case-control data. Biometrika 75: 11–20."
    ),
    "scott-wild-1997": (
        "Scott AJ, Wild CJ (1997). Fitting regression models to case-control data by maximum likelihood. Biometrika "
        "84: 57–71."
    ),
    "greenland-2004": (
        "Greenland S (2004). Model-based estimation of relative risks and other epidemiologic measures in studies of "
        "common outcomes and in case-control studies. American Journal of Epidemiology 160: 301–305."
    ),
    "binder-1983": (
        "Binder DA (1983). On the variances of asymptotically normal estimators from complex surveys. International "
        "Statistical Review 51: 279–292."
    ),
    "prentice-1986": (
        "Prentice RL (1986). A case-cohort design for epidemiologic cohort studies and disease prevention trials. "
        "Biometrika 73: 1–11."
    ),
    "gail-1989": (
        "Gail MH, Brinton LA, Byar DP, Corle DK, Green SB, Schairer C, Mulvihill JJ (1989). Projecting individualized "
        "probabilities of developing breast cancer for white females who are being examined annually. Journal of the "
        "National Cancer Institute 81: 1879–1886."
    ),
    "benichou-gail-1990": (
        "Benichou J, Gail MH (1990). Estimates of absolute cause-specific risk in cohort studies. Biometrics 46: "
        "813–826."
    ),
    "knol-vanderweele-2012": (
        "Knol MJ, VanderWeele TJ (2012). Recommendations for presenting analyses of effect modification and "
        "interaction. International Journal of Epidemiology 41: 514–520."
    ),
    "knol-2011": (
        "Knol MJ, VanderWeele TJ, Groenwold RHH, Klungel OH, Rovers MM, Grobbee DE (2011). Estimating measures of "
        "interaction on an additive scale for preventive exposures. European Journal of Epidemiology 26: 433–438."
    ),
    "hosmer-lemeshow-1992": (
        "Hosmer DW, Lemeshow S (1992). Confidence interval estimation of interaction. Epidemiology 3: 452–456."
    ),
    "zou-2008": (
        "Zou GY (2008). On the estimation of additive interaction by use of the four-by-two table and beyond. "
        "American Journal of Epidemiology 168: 212–224."
    ),
    "mantel-1963": (
        "Mantel N (1963). Chi-square tests with one degree of freedom: extensions of the Mantel-Haenszel procedure. "
        "Journal of the American Statistical Association 58: 690–700."
    ),
    "bruzzi-1985": (
        "Bruzzi P, Green SB, Byar DP, Brinton LA, Schairer C (1985). Estimating the population attributable risk for "
        "multiple risk factors using case-control data. American Journal of Epidemiology 122: 904–914."
    ),
    "greenland-drescher-1993": (
        "Greenland S, Drescher K (1993). Maximum likelihood estimation of the attributable fraction from logistic "
        "models. Biometrics 49: 865–872."
    ),
    "rubin-1987": "Rubin DB (1987). Multiple Imputation for Nonresponse in Surveys. Wiley.",
    "barnard-rubin-1999": (
        "Barnard J, Rubin DB (1999). Small-sample degrees of freedom with multiple imputation. Biometrika 86: 948–955."
    ),
    "van-buuren-2011": (
        "van Buuren S, Groothuis-Oudshoorn K (2011). mice: multivariate imputation by chained equations in R. Journal "
        "of Statistical Software 45(3): 1–67."
    ),
    "bartlett-2015": (
        "Bartlett JW, Seaman SR, White IR, Carpenter JR (2015). Multiple imputation of covariates by fully "
        "conditional specification: accommodating the substantive model. Statistical Methods in Medical Research 24: "
        "462–487."
    ),
    "seaman-keogh-2015": (
        "Seaman SR, Keogh RH (2015). Handling missing data in matched case-control studies using multiple imputation. "
        "Biometrics 71: 1150–1159."
    ),
    "keogh-2018": (
        "Keogh RH, Seaman SR, Bartlett JW, Wood AM (2018). Multiple imputation of missing data in nested case-control "
        "and case-cohort studies. Biometrics 74: 1438–1449."
    ),
    "greenland-1988": (
        "Greenland S (1988). Variance estimation for epidemiologic effect estimates under misclassification. "
        "Statistics in Medicine 7: 745–757."
    ),
    "greenland-1996": (
        "Greenland S (1996). Basic methods for sensitivity analysis of biases. International Journal of Epidemiology "
        "25: 1107–1116."
    ),
    "fox-maclehose-lash-2021": (
        "Fox MP, MacLehose RF, Lash TL (2021). Applying Quantitative Bias Analysis to Epidemiologic Data, 2nd "
        "edition. Springer."
    ),
    "ding-vanderweele-2016": (
        "Ding P, VanderWeele TJ (2016). Sensitivity analysis without assumptions. Epidemiology 27: 368–377."
    ),
    "seabold-perktold-2010": (
        "Seabold S, Perktold J (2010). Statsmodels: econometric and statistical modeling with Python. Proceedings of "
        "the 9th Python in Science Conference: 92–96."
    ),
}

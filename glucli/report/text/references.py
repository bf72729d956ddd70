"""The works that a report can cite, keyed by author and year."""

import re

REFERENCES = {
    "Alsuhaymi et al. 2025": "Alsuhaymi A et al. (2025). A longitudinal multimodal dataset of "
    "type 1 diabetes. Scientific Data 12, 1379. doi:10.1038/s41597-025-05695-1",
    "Ansari et al. 2024": "Ansari AF et al. (2024). Chronos: learning the language of time series. "
    "Transactions on Machine Learning Research.",
    "Ansari et al. 2025": "Ansari AF et al. (2025). Chronos-2: from univariate to universal "
    "forecasting. arXiv:2510.15821.",
    "Battelino et al. 2019": "Battelino T et al. (2019). Clinical targets for continuous glucose "
    "monitoring data interpretation: recommendations from the international consensus on time in "
    "range. Diabetes Care 42(8), 1593-1603. doi:10.2337/dci19-0028",
    "Battelino et al. 2023": "Battelino T et al. (2023). Continuous glucose monitoring and metrics "
    "for clinical trials: an international consensus statement. The Lancet Diabetes & "
    "Endocrinology 11(1), 42-57. doi:10.1016/S2213-8587(22)00319-9",
    "Bergenstal et al. 2018": "Bergenstal RM et al. (2018). Glucose management indicator (GMI): "
    "a new term for estimating A1C from continuous glucose monitoring. Diabetes Care 41(11), "
    "2275-2280. doi:10.2337/dc18-1581",
    "Bollerslev 1986": "Bollerslev T (1986). Generalized autoregressive conditional "
    "heteroskedasticity. Journal of Econometrics 31(3), 307-327.",
    "Box and Jenkins 1970": "Box GEP, Jenkins GM (1970). Time Series Analysis: Forecasting and "
    "Control. Holden-Day.",
    "Cho et al. 2023": "Cho P, Kim J, Bent B, Dunn J (2023). BIG IDEAs Lab glycemic variability "
    "and wearable device data. PhysioNet. doi:10.13026/zthx-5212",
    "Clarke et al. 1987": "Clarke WL et al. (1987). Evaluating clinical accuracy of systems for "
    "self-monitoring of blood glucose. Diabetes Care 10(5), 622-628. doi:10.2337/diacare.10.5.622",
    "Cochran 1964": "Cochran WG (1964). Approximate significance levels of the Behrens-Fisher "
    "test. Biometrics 20(1), 191-195.",
    "Colás et al. 2019": "Colás A et al. (2019). Detrended fluctuation analysis in the prediction "
    "of type 2 diabetes mellitus in patients at risk: model optimization and comparison with other "
    "metrics. PLoS ONE 14(12), e0225817. doi:10.1371/journal.pone.0225817",
    "Collins et al. 2024": "Collins GS et al. (2024). TRIPOD+AI statement: updated guidance for "
    "reporting clinical prediction models that use regression or machine learning methods. BMJ "
    "385, e078378. doi:10.1136/bmj-2023-078378",
    "Del Favero et al. 2012": "Del Favero S, Facchinetti A, Cobelli C (2012). A glucose-specific "
    "metric to assess predictors and identify models. IEEE Transactions on Biomedical Engineering "
    "59(5), 1281-1290.",
    "Dubosson et al. 2018": "Dubosson F et al. (2018). The open D1NAMO dataset: a multi-modal "
    "dataset for research on non-invasive type 1 diabetes management. Informatics in Medicine "
    "Unlocked 13, 92-100. doi:10.1016/j.imu.2018.09.003",
    "Fieller 1954": "Fieller EC (1954). Some problems in interval estimation. Journal of the Royal "
    "Statistical Society B 16(2), 175-185. doi:10.1111/j.2517-6161.1954.tb00159.x",
    "Frandes et al. 2017": "Frandes M et al. (2017). Chaotic time series prediction for glucose "
    "dynamics in type 1 diabetes mellitus using regime-switching models. Scientific Reports 7, "
    "6232. doi:10.1038/s41598-017-06478-4",
    "Hall et al. 2018": "Hall H et al. (2018). Glucotypes reveal new patterns of glucose "
    "dysregulation. PLoS Biology 16(7), e2005143. doi:10.1371/journal.pbio.2005143",
    "Hochreiter and Schmidhuber 1997": "Hochreiter S, Schmidhuber J (1997). Long short-term "
    "memory. Neural Computation 9(8), 1735-1780.",
    "Hoerl and Kennard 1970": "Hoerl AE, Kennard RW (1970). Ridge regression: biased estimation "
    "for nonorthogonal problems. Technometrics 12(1), 55-67.",
    "Hyndman and Koehler 2006": "Hyndman RJ, Koehler AB (2006). Another look at measures of "
    "forecast accuracy. International Journal of Forecasting 22(4), 679-688.",
    "Ke et al. 2017": "Ke G et al. (2017). LightGBM: a highly efficient gradient boosting decision "
    "tree. Advances in Neural Information Processing Systems 30.",
    "Khamesian et al. 2025": "Khamesian S et al. (2025). AZT1D: a real-world dataset for type 1 "
    "diabetes. Mendeley Data. doi:10.17632/gk9m674wcx.1",
    "Klonoff et al. 2024": "Klonoff DC et al. (2024). The Diabetes Technology Society error grid "
    "and trend accuracy matrix for glucose monitors. Journal of Diabetes Science and Technology "
    "18(6), 1346-1361. doi:10.1177/19322968241275701",
    "Koenker and Bassett 1978": "Koenker R, Bassett G (1978). Regression quantiles. Econometrica "
    "46(1), 33-50.",
    "Korn and Graubard 1998": "Korn EL, Graubard BI (1998). Confidence intervals for proportions "
    "with small expected number of positive counts estimated from survey data. Survey Methodology "
    "24(2), 193-201.",
    "Kovatchev et al. 2004": "Kovatchev BP, Gonder-Frederick LA, Cox DJ, Clarke WL (2004). "
    "Evaluating the accuracy of continuous glucose-monitoring sensors: continuous glucose-error "
    "grid analysis illustrated by TheraSense Freestyle Navigator data. Diabetes Care 27(8), "
    "1922-1928. doi:10.2337/diacare.27.8.1922",
    "Lei et al. 2018": "Lei J et al. (2018). Distribution-free predictive inference for "
    "regression. Journal of the American Statistical Association 113(523), 1094-1111.",
    "Montaser et al. 2017": "Montaser E et al. (2017). Stochastic seasonal models for glucose "
    "prediction in the artificial pancreas. Journal of Diabetes Science and Technology 11(6), "
    "1124-1131.",
    "Parkes et al. 2000": "Parkes JL et al. (2000). A new consensus error grid to evaluate the "
    "clinical significance of inaccuracies in the measurement of blood glucose. Diabetes Care "
    "23(8), 1143-1148. doi:10.2337/diacare.23.8.1143",
    "Paul and Samanta 2015": "Paul SK, Samanta M (2015). Predicting upcoming glucose levels in "
    "patients with type 1 diabetes using a generalized autoregressive conditional "
    "heteroscedasticity modelling approach. International Journal of Statistics in Medical "
    "Research 4(2). doi:10.6000/1929-6029.2015.04.02.4",
    "Quamer et al. 2025": "Quamer W et al. (2025). A multimodal physiological dataset for "
    "non-invasive blood glucose estimation. Scientific Data 12, 1822. "
    "doi:10.1038/s41597-025-06090-6",
    "Sergazinov et al. 2024": "Sergazinov R et al. (2024). GlucoBench: curated list of continuous "
    "glucose monitoring datasets with prediction benchmarks. International Conference on Learning "
    "Representations.",
    "Teräsvirta 1994": "Teräsvirta T (1994). Specification, estimation, and evaluation of smooth "
    "transition autoregressive models. Journal of the American Statistical Association 89(425), "
    "208-218.",
    "Tong 1990": "Tong H (1990). Non-linear Time Series: A Dynamical System Approach. Oxford "
    "University Press.",
    "Van Calster et al. 2016": "Van Calster B et al. (2016). A calibration hierarchy for risk "
    "models was defined: from utopia to empirical data. Journal of Clinical Epidemiology 74, "
    "167-176.",
    "Vaswani et al. 2017": "Vaswani A et al. (2017). Attention is all you need. Advances in Neural "
    "Information Processing Systems 30.",
    "Xie 2018": "Xie J (2018). Simglucose v0.2.1. Software, https://github.com/jxx123/simglucose.",
    "Zhao et al. 2023": "Zhao Q et al. (2023). Chinese diabetes datasets for data-driven machine "
    "learning. Scientific Data 10, 35. doi:10.1038/s41597-023-01940-7",
}
# Matches both "Tong 1990" and "Tong (1990)".
CITATION = re.compile(
    "|".join(rf"\b{re.escape(key[:-4])}(?:{key[-4:]}|\({key[-4:]}\))" for key in REFERENCES)
)


def citation_key(citation: str) -> str:
    return re.sub(r"[()]", "", citation)


def citations_in(text: str) -> list[str]:
    """Return the keys of the works that a text cites, in alphabetical order."""
    return sorted(set(map(citation_key, CITATION.findall(text))))

"""The works that a report can cite, keyed by author and year."""

REFERENCES = {
    "Ansari et al. 2024": "Ansari AF et al. (2024). Chronos: learning the language of time series. "
    "Transactions on Machine Learning Research.",
    "Ansari et al. 2025": "Ansari AF et al. (2025). Chronos-2: from univariate to universal "
    "forecasting. arXiv:2510.15821.",
    "Battelino et al. 2019": "Battelino T et al. (2019). Clinical targets for continuous glucose "
    "monitoring data interpretation. Diabetes Care 42(8), 1593-1603.",
    "Battelino et al. 2023": "Battelino T et al. (2023). Continuous glucose monitoring and metrics "
    "for clinical trials: an international consensus statement. The Lancet Diabetes & "
    "Endocrinology 11(1), 42-57.",
    "Bergenstal et al. 2018": "Bergenstal RM et al. (2018). Glucose management indicator (GMI). "
    "Diabetes Care 41(11), 2275-2280.",
    "Bollerslev 1986": "Bollerslev T (1986). Generalized autoregressive conditional "
    "heteroskedasticity. Journal of Econometrics 31(3), 307-327.",
    "Box and Jenkins 1970": "Box GEP, Jenkins GM (1970). Time Series Analysis: Forecasting and "
    "Control. Holden-Day.",
    "Clarke et al. 1987": "Clarke WL et al. (1987). Evaluating clinical accuracy of systems for "
    "self-monitoring of blood glucose. Diabetes Care 10(5), 622-628.",
    "Cochran 1964": "Cochran WG (1964). Approximate significance levels of the Behrens-Fisher "
    "test. Biometrics 20(1), 191-195.",
    "Del Favero et al. 2012": "Del Favero S, Facchinetti A, Cobelli C (2012). A glucose-specific "
    "metric to assess predictors and identify models. IEEE Transactions on Biomedical Engineering "
    "59(5), 1281-1290.",
    "Fieller 1954": "Fieller EC (1954). Some problems in interval estimation. Journal of the Royal "
    "Statistical Society B 16(2), 175-185.",
    "Frandes et al. 2017": "Frandes M et al. (2017). Chaotic time series prediction for glucose "
    "dynamics in type 1 diabetes mellitus using regime-switching models. Scientific Reports 7, "
    "6232.",
    "Hochreiter and Schmidhuber 1997": "Hochreiter S, Schmidhuber J (1997). Long short-term "
    "memory. Neural Computation 9(8), 1735-1780.",
    "Hoerl and Kennard 1970": "Hoerl AE, Kennard RW (1970). Ridge regression: biased estimation "
    "for nonorthogonal problems. Technometrics 12(1), 55-67.",
    "Hyndman and Koehler 2006": "Hyndman RJ, Koehler AB (2006). Another look at measures of "
    "forecast accuracy. International Journal of Forecasting 22(4), 679-688.",
    "Ke et al. 2017": "Ke G et al. (2017). LightGBM: a highly efficient gradient boosting decision "
    "tree. Advances in Neural Information Processing Systems 30.",
    "Klonoff et al. 2024": "Klonoff DC et al. (2024). The Diabetes Technology Society error grid "
    "and trend accuracy matrix for glucose monitors. Journal of Diabetes Science and Technology "
    "18(6), 1346-1361.",
    "Koenker and Bassett 1978": "Koenker R, Bassett G (1978). Regression quantiles. Econometrica "
    "46(1), 33-50.",
    "Korn and Graubard 1998": "Korn EL, Graubard BI (1998). Confidence intervals for proportions "
    "with small expected number of positive counts estimated from survey data. Survey Methodology "
    "24(2), 193-201.",
    "Lei et al. 2018": "Lei J et al. (2018). Distribution-free predictive inference for "
    "regression. Journal of the American Statistical Association 113(523), 1094-1111.",
    "Montaser et al. 2017": "Montaser E et al. (2017). Stochastic seasonal models for glucose "
    "prediction in the artificial pancreas. Journal of Diabetes Science and Technology 11(6), "
    "1124-1131.",
    "Parkes et al. 2000": "Parkes JL et al. (2000). A new consensus error grid to evaluate the "
    "clinical significance of inaccuracies in the measurement of blood glucose. Diabetes Care "
    "23(8), 1143-1148.",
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
}

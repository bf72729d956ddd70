# The regime-switching study of Frandes et al. (2017), on twelve people with type 1 diabetes,
# some of whom have a high risk of hypoglycaemia.
name: regime_switching_shanghai
seed: 2017
dataset:
  name: shanghai
  group: type1
  skip_days: 1   # scoring then starts after the two days used to choose the plain settings
  first_days: 6
preprocessing:
  phase_space:
    transform: log
    difference: true
    denoise_radius: 0.5
    dimension: cao
    delay: auto
models:
  - lar
  - aar
  - nnar
  - setar
  - lstar
  - persistence
  # The plain variants use a simpler embedding without denoising. `make tune` chose each model's
  # best of ten candidate settings on the first two days.
  - {family: lar, label: lar_plain, phase_space: {transform: none, difference: true, drift: false, denoise_radius: 0, dimension: 3, delay: 1}}
  - {family: aar, label: aar_plain, phase_space: {transform: none, difference: false, denoise_radius: 0, dimension: 2, delay: 1}}
  - {family: nnar, label: nnar_plain, phase_space: {transform: log, difference: true, drift: false, denoise_radius: 0, dimension: 2, delay: 1}}
  - {family: setar, label: setar_plain, phase_space: {transform: none, difference: true, drift: false, denoise_radius: 0, dimension: 2, delay: 1}}
  - {family: lstar, label: lstar_plain, phase_space: {transform: none, difference: true, drift: false, denoise_radius: 0, dimension: 2, delay: 1}}
  # The paper lets each regime use fewer lags than the embedding dimension. Our SETAR always
  # allows this, and these variants allow it for LSTAR.
  - {family: lstar, label: lstar_orders, regime_orders: aic}
  - {family: lstar, label: lstar_plain_orders, regime_orders: aic, phase_space: {transform: none, difference: true, drift: false, denoise_radius: 0, dimension: 2, delay: 1}}
  # These variants use future data on purpose. They show two kinds of data leakage that might
  # explain the paper's low errors.
  - {family: lar, label: lar_one_step, look_ahead: one_step}
  - {family: aar, label: aar_one_step, look_ahead: one_step}
  - {family: nnar, label: nnar_one_step, look_ahead: one_step}
  - {family: setar, label: setar_one_step, look_ahead: one_step}
  - {family: lstar, label: lstar_one_step, look_ahead: one_step}
  - {family: lar, label: lar_denoised, look_ahead: denoised}
  - {family: aar, label: aar_denoised, look_ahead: denoised}
  - {family: nnar, label: nnar_denoised, look_ahead: denoised}
  - {family: setar, label: setar_denoised, look_ahead: denoised}
  - {family: lstar, label: lstar_denoised, look_ahead: denoised}
evaluation:
  scheme: sliding
  window_min: 1440   # the paper's 96 readings, which span a day at 15-minute sampling
  stride_min: 30
  analyses: [chaos]
horizons: [30, 60]
report:
  title: Regime-switching models in phase space, after Frandes et al. (2017)
  names:
    lar_plain: "LAR (plain)"
    lar_one_step: "LAR (one step)"
    lar_denoised: "LAR (denoised)"
    aar_plain: "AAR (plain)"
    aar_one_step: "AAR (one step)"
    aar_denoised: "AAR (denoised)"
    nnar_plain: "NNAR (plain)"
    nnar_one_step: "NNAR (one step)"
    nnar_denoised: "NNAR (denoised)"
    setar_plain: "SETAR (plain)"
    setar_one_step: "SETAR (one step)"
    setar_denoised: "SETAR (denoised)"
    lstar_plain: "LSTAR (plain)"
    lstar_one_step: "LSTAR (one step)"
    lstar_denoised: "LSTAR (denoised)"
    lstar_orders: "LSTAR (own orders)"
    lstar_plain_orders: "LSTAR (plain, own orders)"
  paper: frandes2017
  compare: [[lstar, lar], [lstar_plain, lar_plain], [lstar_plain, lstar], [lstar, setar], [lstar, persistence], [lstar_orders, lar], [lstar_orders, lstar]]
  tables:
    - {kind: risk_classes, id: table1, title: "Table 1. Risk by time of day", published: table1}
    - {kind: fit_quality, id: table2, title: "Table 2. Goodness of fit", models: &causal [lar, aar, nnar, setar, lstar, lstar_orders], published: table2}
    - {kind: by_case, id: table3, title: "Table 3. Error at 30 minutes", horizon: 30, models: *causal, published: table3}
    - {kind: by_case, id: table4, title: "Table 4. Error at 60 minutes", horizon: 60, models: *causal, published: table4}
    - {kind: by_case, id: table3_plain, title: "Table 3 with plain settings", horizon: 30, models: &plain [lar_plain, aar_plain, nnar_plain, setar_plain, lstar_plain, lstar_plain_orders]}
    - {kind: by_case, id: table4_plain, title: "Table 4 with plain settings", horizon: 60, models: *plain}
    - {kind: cgega_by_case, horizon: 30, models: *causal}
    - {kind: cgega_by_case, id: cgega_by_case_60, title: "CG-EGA by risk case at 60 minutes", horizon: 60, models: *causal}
    - {kind: look_ahead, folded: false}
    - box_jenkins
    - {kind: accuracy, models: &both [lar, aar, nnar, setar, lstar, lstar_orders, lar_plain, aar_plain, nnar_plain, setar_plain, lstar_plain, lstar_plain_orders]}
    - {kind: cgega, models: *both}
    - {kind: error_grids, models: *both}
    - comparison
    - variability
    - variability_by_landmark
    - chaos
  figures:
    - {kind: phase_portraits, id: figure1, title: "Figure 1. Phase portraits"}
    - {kind: recurrence, id: figure2, title: "Figure 2. Recurrence plots"}
    - {kind: embedding, id: figure4, title: "Figure 4. Embedding by risk case", models: [lar, lstar]}
    - {kind: landmark_forecasts, id: figure5, title: "Figure 5. Forecasts over one day", models: *causal}
    - surrogates
    - {kind: cgega, models: *causal}

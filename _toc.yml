format: jb-book
root: book/welcome
parts:
  - caption: Describing a series
    chapters:
      - file: notebooks/01_stationarity
      - file: notebooks/02_autocorrelation
      - file: notebooks/03_trend_and_season
  - caption: ARIMA
    chapters:
      - file: notebooks/04_arma_processes
      - file: notebooks/05_estimation
      - file: notebooks/06_prediction
      - file: notebooks/07_seasonal_arima
      - file: notebooks/08_judging_forecasts
      - file: notebooks/09_choosing_a_model
      - file: notebooks/10_interventions
  - caption: Volatility
    chapters:
      - file: notebooks/11_garch
      - file: notebooks/12_garch_bootstrap
  - caption: State space
    chapters:
      - file: notebooks/13_kalman_filter
      - file: notebooks/14_likelihood_and_em
      - file: notebooks/15_structural_models
      - file: notebooks/16_stochastic_volatility
  - caption: Local stationarity
    chapters:
      - file: notebooks/17_local_stationarity
      - file: notebooks/18_bootstrap_intervals
  - caption: Nonlinear forecasting
    chapters:
      - file: notebooks/19_kernel_smoothing
      - file: notebooks/20_nonlinear_forecasting
  - caption: Case studies
    chapters:
      - file: notebooks/21_costa_rica
      - file: notebooks/22_spain
      - file: notebooks/23_santander
      - file: notebooks/24_chile
      - file: notebooks/25_colombia
      - file: notebooks/26_your_own_data
  - caption: Further topics
    chapters:
      - file: notebooks/27_exponential_smoothing
      - file: notebooks/28_spectral_analysis
      - file: notebooks/29_vector_autoregression
  - caption: To look things up
    chapters:
      - file: book/formulas
      - file: book/index_of_subjects
  - caption: For teachers
    chapters:
      - file: book/teaching
      - file: book/projects
      - file: book/glossary
      - file: book/departures
        sections:
          - file: book/departures_costa_rica
          - file: book/departures_santander
          - file: book/departures_bootstrap
          - file: book/departures_chile
          - file: book/departures_colombia
  - caption: Appendices
    chapters:
      - file: book/notation
      - file: book/probability
      - file: book/hilbert
      - file: book/epidemiology
      - file: book/data
      - file: book/own_model
      - file: book/api
        sections:
          - file: book/api/data
          - file: book/api/fits
          - file: book/api/processes
          - file: book/api/correlation
          - file: book/api/transformations
          - file: book/api/tests
          - file: book/api/arma
          - file: book/api/sarima
          - file: book/api/selection
          - file: book/api/interventions
          - file: book/api/volatility
          - file: book/api/state_space
          - file: book/api/local
          - file: book/api/kernels
          - file: book/api/nonlinear
          - file: book/api/smoothing
          - file: book/api/spectra
          - file: book/api/var
          - file: book/api/evaluation
          - file: book/api/exercises
          - file: book/api/plots
      - file: book/bibliography

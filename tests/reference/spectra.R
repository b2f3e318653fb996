# R's values for tests/spectral/test_spectra.py. From the root of the repository, run
#     Rscript tests/reference/spectra.R
# It needs jsonlite. The series are simulated, and have frequency 1, so R's scale is ours.

set.seed(28)
x <- round(as.numeric(arima.sim(list(ar = c(1.1, -0.6), ma = 0.4), 82)) + (1:82) / 20, 3)
y <- round(0.7 * x[1:80] + rnorm(80), 3)  # x leads y by two steps
x <- x[3:82]

smoothed <- function(n, spans, taper, detrend) {
  found <- spec.pgram(cbind(x, y)[1:n, ], kernel = kernel("daniell", spans %/% 2), taper = taper,
                      detrend = detrend, demean = TRUE, fast = FALSE, plot = FALSE)
  list(n = n, spans = I(spans), taper = taper, detrend = detrend, df = found$df,
       frequency = found$freq, density = found$spec[, 1], coherence = found$coh[, 1],
       phase = found$phase[, 1])
}

autoregressive <- function(name, order) {
  fit <- ar(get(name), aic = is.null(order), order.max = order)
  found <- spec.ar(get(name), n.freq = 21, order = order, plot = FALSE)
  list(name = name, given = !is.null(order), order = fit$order, frequency = found$freq,
       density = as.numeric(found$spec))
}

jsonlite::write_json(
  list(
    x = x, y = y,
    smoothed = list(smoothed(80, 5, 0, FALSE), smoothed(79, c(3, 7), 0, TRUE),
                    smoothed(80, 9, 0.1, TRUE), smoothed(80, c(5, 5), 0.5, FALSE)),
    autoregressive = list(autoregressive("x", NULL), autoregressive("y", NULL),
                          autoregressive("x", 1), autoregressive("y", 12))
  ),
  "tests/reference/spectra.json", auto_unbox = TRUE, digits = 10, pretty = TRUE
)

# R's values for tests/smoothing/test_ets.py.
# From the root of the repository: Rscript tests/reference/ets.R
suppressMessages(library(forecast))

series <- list(nile = Nile, bjsales = BJsales, air_passengers = AirPassengers, jj = JohnsonJohnson)
one <- function(name, code, damped = FALSE) {
  y <- series[[name]]
  fit <- ets(y, code, damped = damped)
  n <- length(y)
  fc <- forecast(fit, h = 8, level = 95)
  list(
    series = name, code = code, damped = damped, k = length(fit$par) + 1,
    weights = as.list(fit$par[names(fit$par) %in% c("alpha", "beta", "gamma", "phi")]),
    # ets leaves the constants out of the likelihood, and divides by the degrees of freedom.
    loglik = fit$loglik + n * (log(n) - log(2 * pi) - 1) / 2, mean = c(fc$mean),
    se = c(fc$upper - fc$lower) / (2 * qnorm(0.975)) * sqrt(mean(fit$residuals^2) / fit$sigma2)
  )
}
fits <- list(
  one("nile", "ANN"), one("nile", "MNN"), one("bjsales", "AAN"), one("bjsales", "AAN", TRUE),
  one("jj", "AAA"), one("jj", "MAA"), one("jj", "MAM"), one("jj", "ANA"),
  one("air_passengers", "AAA"), one("air_passengers", "MAM", TRUE)
)
chosen <- lapply(series[c("nile", "bjsales", "jj")], function(y) ets(y)$method)
jsonlite::write_json(
  list(forecast = format(packageVersion("forecast")), fits = fits, chosen = chosen),
  "tests/reference/ets.json",
  auto_unbox = TRUE, digits = I(10), pretty = TRUE
)

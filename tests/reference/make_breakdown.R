# Writes breakdown.json: small samples of breakdown voltages in kV, survreg's estimates, and the conditional bounds.
# Run from this folder: Rscript make_breakdown.R
# Debian: r-base-core r-cran-survival
suppressMessages(library(survival))
set.seed(19)

json <- function(x) {
  if (is.list(x)) return(paste0("{", paste0('"', names(x), '": ', sapply(x, json), collapse = ",\n"), "}"))
  text <- ifelse(is.na(x), "null", sprintf("%.10g", x))
  if (length(x) == 1) text else paste0("[", paste(text, collapse = ", "), "]")
}
# A survivor has no high end, and survreg takes a missing low end for "below the high one".
volts <- function(d) Surv(ifelse(d$low == 0, NA, d$low), d$high, type = "interval2")

# The likelihood on a fine grid of ln(scale) and ln(shape), from R's own Weibull functions, summed with even weights.
bounds <- function(d, fit) {
  grid <- expand.grid(mu = coef(fit) + fit$scale * seq(-9, 12, length.out = 2400),
                      shape = exp(seq(-3.5, 2, length.out = 900)) / fit$scale)
  beyond <- function(v) pweibull(v, grid$shape, exp(grid$mu), lower.tail = FALSE)
  weight <- 1
  for (i in seq_len(nrow(d))) {
    own <- if (is.na(d$high[i])) beyond(d$low[i])
           else if (d$low[i] == d$high[i]) dweibull(d$low[i], grid$shape, exp(grid$mu))
           else beyond(d$low[i]) - beyond(d$high[i])
    weight <- weight * own
  }
  function(figure) {
    values <- figure(grid$mu, grid$shape)
    sorted <- order(values)
    reached <- cumsum(weight[sorted]) / sum(weight)
    c(figure(unname(coef(fit)), 1 / fit$scale), values[sorted][findInterval(c(0.025, 0.975), reached)])
  }
}

answer <- function(d) {
  fit <- survreg(volts(d) ~ 1, control = survreg.control(rel.tolerance = 1e-12))
  of <- bounds(d, fit)
  percentile <- function(p) of(function(mu, shape) qweibull(p, shape, exp(mu)))
  list(low = d$low, high = d$high, scale = of(function(mu, shape) exp(mu)), shape = of(function(mu, shape) shape),
       median = percentile(0.5), tenth = percentile(0.1), first = percentile(0.01))
}
stopped <- function(low, high, top) data.frame(low = pmin(low, top), high = ifelse(low < top, high, NA))

five <- signif(rweibull(5, 12, 8), 4)
eight <- signif(rweibull(8, 9, 6), 4)
coarse <- floor(rweibull(10, 7, 3) / 0.4) * 0.4
coarse_low <- ifelse(coarse < 2.1, 0, coarse)
coarse_high <- pmax(coarse + 0.4, 2.4)

# Two rates, with the exponent 6. The level for a median life of 10 h follows from the law of the ramp.
rate <- rep(c(20, 500), each = 6)
kV <- signif(rweibull(12, 14, 4 * (rate / 100)^(1 / 7)), 4)
both <- survreg(Surv(kV) ~ log(rate), control = survreg.control(rel.tolerance = 1e-12))
n <- unname(1 / coef(both)[2] - 1)
median_v <- 1000 * unname(predict(both, data.frame(rate = 500), type = "quantile", p = 0.5))

cat(json(list(
  complete = answer(data.frame(low = five, high = five)),
  survivors = answer(stopped(eight, eight, sort(eight)[5] + 0.05)),
  brackets = answer(stopped(coarse_low, coarse_high, 3.19)),
  rates = list(rate = rate, kV = kV, exponent = n, volts_for_10_h = (median_v^(n + 1) / ((n + 1) * 500 * 36000))^(1 / n))
)), "\n", file = "breakdown.json", sep = "")

# Writes exposure.json: a simulated table of constant runs, steps, ramps and cycles, and its fits by cumulative exposure.
# The likelihood is written out here, in physical parameters, and maximized by optim.
# Run from this folder: Rscript make_exposure.R
# Debian: r-base-core
set.seed(19)

json <- function(x) {
  if (is.data.frame(x)) return(json(as.list(x)))
  if (is.list(x)) return(paste0("{", paste0('"', names(x), '": ', sapply(x, json), collapse = ",\n"), "}"))
  text <- if (is.numeric(x)) sprintf("%.10g", x) else paste0('"', x, '"')
  if (length(x) == 1) text else paste0("[", paste(text, collapse = ", "), "]")
}

# Times are in hours. The law is ln(life) = a - n ln(V / 2 kV) + Ea (1/kT - 1/k 120 C) + m filled.
per_eV <- function(celsius) (1 / (celsius + 273.15) - 1 / 393.15) / 8.617333262e-5
rate <- function(p, kV, celsius) exp(-p[["a"]] + p[["n"]] * log(kV / 2) - p[["Ea"]] * per_eV(celsius))

# Each gives the rate of aging at a time, and its integral up to there.
constant <- function(kV, celsius) list(rate = function(p, t) rate(p, kV, celsius) + 0 * t,
                                       used = function(p, t) rate(p, kV, celsius) * t)
# From 1 kV to 4 kV by 0.25 kV.
steps <- function(hold, celsius) {
  kV <- seq(1, 4, 0.25); starts <- (seq_along(kV) - 1) * hold; ends <- c(starts[-1], Inf)
  list(rate = function(p, t) rate(p, kV[sapply(t, function(x) which(x <= ends)[1])], celsius),
       used = function(p, t) sapply(t, function(x) sum(rate(p, kV, celsius) * pmax(0, pmin(x, ends) - starts))))
}
ramp <- function(kV_per_h, celsius) list(rate = function(p, t) rate(p, kV_per_h * t, celsius),
                                         used = function(p, t) rate(p, kV_per_h * t, celsius) * t / (p[["n"]] + 1))
# Half an hour each at 60 C, rising, at 160 C and falling.
cycle <- function(kV) {
  celsius <- approxfun(seq(0, 2, 0.5), c(60, 60, 160, 160, 60))
  now <- function(p, t) rate(p, kV, celsius(t %% 2))
  simpson <- c(1, rep(c(4, 2), 99), 4, 1) / 600
  within <- function(p, t) sum(sapply(seq(0, 1.5, 0.5), function(start) {
    length <- max(0, min(t - start, 0.5))
    length * sum(simpson * rate(p, kV, celsius(start + length * (0:200) / 200)))
  }))
  list(rate = now, used = function(p, t) t %/% 2 * within(p, 2) + sapply(t %% 2, within, p = p))
}

runs <- data.frame(
  program = c(rep("none", 4), "steps", "steps", "ramp", "ramp", "cycle", "cycle"),
  kV = c(1.5, 2.5, 1.5, 2.5, 0, 0, 0, 0, 1.8, 2.4), celsius = c(90, 90, 150, 150, 120, 150, 120, 90, 0, 0),
  # The hold of a step, or kV an hour.
  pace = c(0, 0, 0, 0, 4, 0.5, 6, 0.3, 0, 0))
stress <- lapply(seq_len(nrow(runs)), function(i) with(runs[i, ], switch(program,
  none = constant(kV, celsius), steps = steps(pace, celsius), ramp = ramp(pace, celsius), cycle = cycle(kV))))

# Each run has four specimens of each material, and stops a little after its sixth failure. Its first specimen was
# only inspected, and its second row stands for two.
truth <- c(a = log(12), n = 6, Ea = 0.5)
rows <- do.call(rbind, lapply(seq_along(stress), function(run) {
  filled <- rep(0:1, 4)
  lives <- exp(rnorm(1, sd = 0.35) + 0.4 * filled + log(rexp(8)) / 2.5)
  t <- sapply(lives, function(k) exp(uniroot(function(y) log(stress[[run]]$used(truth, exp(y)) / k), c(-6, 9))$root))
  end <- signif(1.02 * sort(t)[6], 4)
  d <- data.frame(run, filled, low = signif(pmin(t, end), 5), high = ifelse(t < end, signif(t, 5), -1), count = 1)
  if (d$high[1] > 0) d[1, c("low", "high")] <- signif(t[1] * c(if (run %% 3 == 0) 0 else 0.9, 1.05), 4)
  d$count[2] <- 2
  d
}))

weibull <- list(density = function(z) exp(z - exp(z)), survival = function(z) exp(-exp(z)),
                quantile = function(share) log(-log1p(-share)))
lognormal <- list(density = dnorm, survival = function(z) pnorm(-z), quantile = qnorm)

# Of lives in minutes. The run's effect is summed over a fine grid.
loglik <- function(p, family) {
  sigma <- exp(p[["log_sigma"]])
  u <- if ("sd" %in% names(p)) seq(-6, 6, 0.1) else 0
  effect <- if ("sd" %in% names(p)) p[["sd"]] * u else 0
  sum(sapply(seq_along(stress), function(run) {
    d <- rows[rows$run == run, ]
    shift <- p[["m"]] * d$filled + if ("cycled" %in% names(p) && runs$program[run] == "cycle") p[["cycled"]] else 0
    used <- stress[[run]]$used(p, d$low)
    used[d$low == 0] <- 0
    z_of <- function(e) outer(log(e) - shift, effect, "-") / sigma
    each <- family$survival(z_of(used))
    exact <- d$high == d$low
    each[exact, ] <- (family$density(z_of(used)) * stress[[run]]$rate(p, d$low) / (60 * sigma * used))[exact, ]
    between <- d$high > d$low
    if (any(between)) {
      each[between, ] <- (each - family$survival(z_of(stress[[run]]$used(p, pmax(d$low, d$high)))))[between, ]
    }
    log(sum(dnorm(u) * exp(colSums(d$count * log(each)))) / sum(dnorm(u)))
  }))
}
maximum <- function(start, f) {
  scales <- c(a = 0.1, n = 0.2, Ea = 0.02, m = 0.1, log_sigma = 0.1, sd = 0.1, cycled = 0.1)[names(start)]
  optim(start, f, method = "BFGS", control = list(fnscale = -1, reltol = 1e-13, parscale = scales, maxit = 500))
}
start <- c(truth, m = 0.4, log_sigma = -0.6)
fitted <- function(family, start) maximum(start, function(p) loglik(p, family))
figures <- function(fit) with(as.list(fit$par), list(
  exponent = n, activation_energy = Ea, ratio = exp(m), sigma = exp(log_sigma) / log(10), loglik = fit$value))

# B10 of the first material under shares of time at several conditions, with its likelihood-ratio bounds.
b10 <- function(fit, family, share, kV, celsius) {
  log_b10 <- function(p) exp(p[["log_sigma"]]) * family$quantile(0.1) - log(sum(share * rate(p, kV, celsius)))
  held <- function(q) maximum(fit$par[-1], function(rest) loglik(c(a = q - log_b10(c(a = 0, rest)), rest), family))$value
  excess <- function(q) sqrt(2 * max(0, fit$value - held(q))) - qnorm(0.975)
  best <- log_b10(fit$par)
  exp(c(best, uniroot(excess, best - c(0.8, 0.1), tol = 1e-6)$root, uniroot(excess, best + c(0.1, 0.8), tol = 1e-6)$root))
}

classical <- fitted(weibull, start)
with_runs <- fitted(weibull, c(start, sd = 0.3))
normal_with_runs <- fitted(lognormal, c(start, sd = 0.3))
cycled <- fitted(weibull, c(classical$par, cycled = 0))
se <- sqrt(solve(-optimHess(cycled$par, loglik, family = weibull))["cycled", "cycled"])
writeLines(json(list(
  runs = runs, rows = rows,
  weibull = c(figures(classical), list(
    b10_h = b10(classical, weibull, 1, 1, 100),
    mission_b10_h = b10(classical, weibull, c(0.7, 0.25, 0.05), c(1, 0.8, 1.6), c(100, 150, 80)),
    cycling = exp(cycled$par[["cycled"]] + c(0, -1, 1) * qnorm(0.975) * se))),
  lognormal = figures(fitted(lognormal, start)),
  weibull_runs = c(figures(with_runs), sigma_run = abs(with_runs$par[["sd"]]) / log(10)),
  lognormal_runs = c(figures(normal_with_runs), sigma_run = abs(normal_with_runs$par[["sd"]]) / log(10))
)), "exposure.json")

# One column of a model's matrix: its name, how to compute it from rows `d`, and the term that it is part of.
model_column <- function(name, value, term = name) list(name = name, value = value, term = term)

is_level <- function(x, level) as_label(x) == level

# The natural spline that is 1 at one knot and 0 at the others. Together these span the curves of ns(),
# and a coefficient is the curve's height at its knot.
spline_at_knot <- function(x, knots, knot) {
  ends <- c(1, length(knots))
  basis <- function(at) splines::ns(at, knots = knots[-ends], Boundary.knots = knots[ends], intercept = TRUE)
  drop(basis(x) %*% solve(basis(knots))[, knot])
}

matrix_of <- function(columns, d) {
  matrix(vapply(columns, function(column) as.numeric(column$value(d)), numeric(nrow(d))), nrow(d))
}

column_names <- function(columns, part = "name") vapply(columns, `[[`, "", part)

# The numbers of the columns of each term.
term_columns <- function(columns) {
  terms <- column_names(columns, "term")
  lapply(unique(terms), function(term) which(terms == term))
}

ratio_table <- function(coef, se, conf_level, ratio = "hazard_ratio") {
  margin <- qnorm((1 + conf_level) / 2) * se
  table <- data.frame(coef, se, exp(coef), exp(coef - margin), exp(coef + margin), coef / se,
                      2 * pnorm(-abs(coef / se)), row.names = NULL)
  setNames(table, c("coef", "se", ratio, "lower", "upper", "z", "p_value"))
}

inflation_factors <- function(d, columns) {
  r <- cor(matrix_of(columns, d))
  terms <- term_columns(columns)
  gvif <- vapply(terms, function(k) det(r[k, k, drop = FALSE]) * det(r[-k, -k, drop = FALSE]) / det(r), 0)
  data.frame(term = unique(column_names(columns, "term")), gvif, df = lengths(terms),
             per_df = gvif^(1 / lengths(terms)))
}

fit_parametric <- function(d, columns, distribution, conf_level) {
  y <- Surv(d$time, d$event)
  if (!is.null(d$last_free)) {
    # What is censored at time 0 adds nothing, and survreg() refuses it.
    d <- d[d$time > 0, ]
    y <- Surv(ifelse(d$last_free > 0, d$last_free, NA), ifelse(d$event == 1, d$time, NA), type = "interval2")
  }
  x <- cbind(rep(1, nrow(d)), matrix_of(columns, d))
  fit <- survreg(y ~ x - 1, dist = distribution, subset = d$time > 0,
                 control = survreg.control(rel.tolerance = 1e-13, maxiter = 200))
  estimates <- ratio_table(coef(fit), sqrt(diag(fit$var))[seq_len(ncol(x))], conf_level, "time_ratio")
  list(tables = list(numbers = data.frame(loglik = fit$loglik[2], aic = AIC(fit), scale = fit$scale),
                     coefficients = cbind(term = c("(Intercept)", column_names(columns)), estimates)))
}

# Aalen's additive model, up to `last_time`, after which too few are at risk.
fit_additive <- function(d, columns, last_time, conf_level) {
  d$event[d$time > last_time] <- 0
  x <- matrix_of(columns, d)
  fit <- aareg(response_of(d) ~ x, nmin = 1)
  # aareg() has a step for each event, and so several at a tied time.
  last <- !duplicated(fit$times, fromLast = TRUE)
  margin <- qnorm((1 + conf_level) / 2)
  table <- stack_tables(function(term, k) {
    cumulative <- cumsum(fit$coefficient[, k])[last]
    se <- sqrt(cumsum(fit$coefficient[, k]^2))[last]
    data.frame(term, time = fit$times[last], cumulative, se, lower = cumulative - margin * se,
               upper = cumulative + margin * se, row.names = NULL)
  }, c("Baseline", column_names(columns)), seq_len(ncol(x) + 1))
  list(tables = list(table = table))
}

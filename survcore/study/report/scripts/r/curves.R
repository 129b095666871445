# Kaplan-Meier curves, or with `from_hazard` exp(-H) for the Nelson-Aalen cumulative hazard H.
fit_curves <- function(d, by, conf_type, conf_level, from_hazard = FALSE, labels = NULL) {
  groups <- split_groups(complete_in(d, by), by, labels)
  fits <- lapply(groups$rows, function(g) {
    fit <- survfit(response_of(g) ~ 1, stype = 1 + from_hazard, ctype = 1,
                   conf.type = conf_type, conf.int = conf_level)
    # R leaves some kinds of limit undefined before the first event.
    fit$lower[fit$surv == 1] <- fit$upper[fit$surv == 1] <- 1
    fit
  })
  table <- stack_tables(function(group, g, fit) {
    ended <- findInterval(g$time[g$continued & g$event == 0], fit$time)
    table <- data.frame(group, time = fit$time, n_risk = fit$n.risk, n_event = fit$n.event,
                        n_censor = fit$n.censor - tabulate(ended, length(fit$time)), surv = fit$surv,
                        se = fit$surv * fit$std.err, lower = fit$lower, upper = fit$upper)
    if (from_hazard) cbind(table, cumhaz = fit$cumhaz, cumhaz_se = fit$std.chaz) else table
  }, groups$labels, groups$rows, fits)
  summary <- stack_tables(function(group, g) {
    data.frame(group, n = count_individuals(g), n_event = sum(g$event),
               n_censor = sum(g$event == 0 & !g$continued), last_time = max(g$time))
  }, groups$labels, groups$rows)
  list(groups = groups, fits = fits, tables = list(table = table, summary = summary))
}

curves_at <- function(curves, times) {
  stack_tables(function(group, g, fit) {
    s <- summary(fit, times = times, extend = TRUE)
    data.frame(group, time = times, n_risk = count_at_risk(g, times), surv = s$surv, se = s$std.err,
               lower = s$lower, upper = s$upper)
  }, curves$groups$labels, curves$groups$rows, curves$fits)
}

curve_quantiles <- function(curves, probs) {
  stack_tables(function(group, fit) {
    # A band can rise again, and quantile() would then miss where it first crosses.
    for (side in c("lower", "upper")) fit[[side]] <- cummin(replace(fit[[side]], is.na(fit[[side]]), 1))
    q <- quantile(fit, probs)
    data.frame(group, prob = probs, time = q$quantile, lower = q$lower, upper = q$upper, row.names = NULL)
  }, curves$groups$labels, curves$fits)
}

compare_restricted_means <- function(curves, tau, adjust, conf_level) {
  margin <- qnorm((1 + conf_level) / 2)
  table <- stack_tables(function(group, fit) {
    s <- summary(survfit0(fit, start.time = 0), rmean = tau)$table
    data.frame(group, estimate = s[["rmean"]], se = s[["se(rmean)"]])
  }, curves$groups$labels, curves$fits)
  table <- transform(table, lower = estimate - margin * se, upper = estimate + margin * se)
  pairs <- combn(nrow(table), 2)
  a <- table[pairs[1, ], ]
  b <- table[pairs[2, ], ]
  difference <- b$estimate - a$estimate
  se <- sqrt(a$se^2 + b$se^2)
  p_value <- ifelse(se > 0, 2 * pnorm(-abs(difference / se)), NA)
  pairs <- data.frame(group = b$group, versus = a$group, difference, lower = difference - margin * se,
                      upper = difference + margin * se, p_value, p_adjusted = p.adjust(p_value, adjust))
  list(tables = list(table = table, pairs = pairs))
}

test_proportionality <- function(model, transform) {
  if (transform == "rank" && length(model$cuts)) {
    # Ranks among the individuals' times, and not among the pieces that their follow-up was cut into.
    times <- model$rows$time
    transform <- function(t) approx(times, rank(times), t, rule = 2, ties = mean)$y
  }
  table <- cox.zph(model$held, transform)$table
  cbind(term = c(model$tables$term_tests$term, "All terms"),
        test_table(unname(table[, "chisq"]), unname(table[, "df"])))
}

# For one individual of each record.
cox_residuals <- function(model, kind) {
  type <- if (kind == "dfbeta") "score" else kind
  values <- cbind(residuals(model$held, type, collapse = model$episodes$line))
  if (kind == "dfbeta") values <- values %*% if (model$robust) model$plain$naive.var else model$variance
  values <- values[!duplicated(model$rows$record), , drop = FALSE]
  setNames(data.frame(values), paste0("value_", seq_len(ncol(values))))
}

# Each `value` of a column against its `versus`, at each row of `where`.
compare_values <- function(model, column, value, versus, where, comparison, condition) {
  pair <- rep(seq_along(value), nrow(where))
  place <- rep(seq_len(nrow(where)), each = length(value))
  at <- function(values) matrix_of(model$columns, replace(where[place, , drop = FALSE], column, values[pair]))
  contrast <- at(value) - at(versus)
  se <- sqrt(rowSums((contrast %*% model$variance) * contrast))
  cbind(comparison = comparison[pair], condition = condition[place],
        ratio_table(drop(contrast %*% model$coef), se, model$conf_level))
}

predict_curves <- function(model, profiles, times = NULL) {
  frail <- any(model$log_frailty != 0)
  fit <- model$plain
  if (frail) {
    # survfit() cannot set a frailty to 1, so the frailties become ordinary columns that keep their estimates.
    model$episodes$units <- diag(length(model$log_frailty))[model$episodes$unit, ]
    fit <- run_coxph(model, c(model$terms, "units"), init = coef(model$fit),
                     control = coxph.control(iter.max = 0))
    fit$var <- model$fit$var
  }
  stack_tables(function(k) {
    same <- lapply(model$strata, function(s) is_level(model$rows[[s]], as_label(profiles[[s]][k])))
    rows <- model$rows[Reduce(`&`, same, TRUE), ]
    path <- data.frame(profiles[k, , drop = FALSE], entry = -1, time = max(rows$time), event = 0,
                       stratum = rows$stratum[1], unit = 1, person = 1)
    path <- with_terms(model, cut_follow_up(path, model$cuts))
    if (frail) path$units <- matrix(0, nrow(path), length(model$log_frailty))
    curve <- if (length(model$cuts)) {
      survfit(fit, path, id = person, conf.type = "log-log", conf.int = model$conf_level)
    } else {
      survfit(fit, path, conf.type = "log-log", conf.int = model$conf_level)
    }
    if (is.null(times)) times <- sort(unique(c(0, rows$time[rows$event == 1], max(rows$time))))
    # Along a path, survfit() counts time from its start at -1, by sums that round.
    asked <- if (length(model$cuts)) (times + 1) * (1 + 1e-12) else times
    step <- findInterval(asked, curve$time) + 1
    surv <- c(1, curve$surv)[step]
    limit <- function(band) ifelse(surv == 1, 1, c(1, band)[step])
    data.frame(profile = k - 1, time = times, surv, se = surv * c(0, curve$std.err)[step],
               lower = limit(curve$lower), upper = limit(curve$upper))
  }, seq_len(nrow(profiles)))
}

# Run in this folder: Rscript make_model_cases.R. Writes model_cases.json, for what cases.json does not cover.
suppressMessages({library(survival); library(splines); library(jsonlite)})
tight <- coxph.control(eps = 1e-11, iter.max = 100, toler.chol = 1e-13)
read <- function(name) read.csv(file.path("data", paste0(name, ".csv")), stringsAsFactors = TRUE)
veteran <- read("veteran"); gbsg <- transform(read("gbsg"), grade = factor(grade)); heart <- read("heart")
lung <- read("lung"); rats <- read("rats"); kidney <- read("kidney"); trial <- read("simulated_trial")
out <- list()

basics <- function(fit) list(coef = coef(fit), se = sqrt(diag(vcov(fit))), loglik = fit$loglik[2])
ratios <- function(fit, contrasts) {
  coef <- drop(contrasts %*% coef(fit)); se <- sqrt(rowSums((contrasts %*% vcov(fit)) * contrasts))
  list(hazard_ratio = exp(coef), lower = exp(coef - qnorm(.975) * se), upper = exp(coef + qnorm(.975) * se))
}
between <- function(fit, first, second) ratios(fit, model.matrix(fit, first) - model.matrix(fit, second))
curves <- function(fit, profiles, times, ...) {
  s <- summary(survfit(fit, newdata = profiles, conf.type = "log-log", ...), times = times)
  list(surv = c(s$surv), se = c(s$std.err), lower = c(s$lower))
}

fit <- coxph(Surv(time, status) ~ relevel(celltype, "squamous") + karno, veteran, control = tight)
out$reference_level <- c(basics(fit), list(tests = c(2 * diff(fit$loglik), fit$wald.test, fit$score)))
fit <- coxph(Surv(time, status) ~ celltype + karno, veteran, control = tight)
pairs <- combn(levels(veteran$celltype), 2)
cell <- function(names, karno = 60) data.frame(celltype = factor(names, levels(veteran$celltype)), karno = karno)
out$all_pairs <- between(fit, cell(pairs[2, ]), cell(pairs[1, ]))
out$per_ten <- between(fit, cell("large", 70), cell("large", 60))
out$residuals <- list(score = c(t(residuals(fit, "score"))), dfbeta = c(t(residuals(fit, "dfbeta"))),
  dfbetas = c(t(residuals(fit, "dfbetas"))), schoenfeld = c(t(residuals(fit, "schoenfeld"))),
  scaled_schoenfeld = c(t(residuals(fit, "scaledsch"))))
out$ph_log <- cox.zph(fit, "log")$table[, "chisq"]
zph <- cox.zph(fit, "identity", terms = FALSE)
# The ends of the curve and band that plot.cox.zph draws.
basis <- ns(c(seq(min(zph$x), max(zph$x), length = 40), zph$x), df = 4, intercept = TRUE); rows <- basis[-(1:40), ]
ends <- predict(lm(zph$y[, 4] ~ rows - 1), list(rows = basis[c(1, 40), ]), se.fit = TRUE, scale = sqrt(zph$var[4, 4]))
out$smooth <- list(time = range(zph$x), coef = ends$fit, upper = ends$fit + 2 * ends$se.fit)

fit <- coxph(Surv(time, status) ~ celltype * karno, veteran, control = tight, x = TRUE)
out$slope_by_level <- between(fit, cell(levels(veteran$celltype), 70), cell(levels(veteran$celltype), 60))
out$level_by_number <- between(fit, cell(rep(levels(veteran$celltype)[-1], 2), rep(c(40, 80), each = 3)),
                               cell("adeno", rep(c(40, 80), each = 3)))
out$two_factors <- basics(coxph(Surv(time, status) ~ celltype * factor(prior), veteran, control = tight))
out$no_margin <- basics(coxph(Surv(time, status) ~ celltype + celltype:karno, veteran, control = tight))

pieces <- survSplit(Surv(time, status) ~ ., veteran, cut = c(90, 180), episode = "period")
fit <- coxph(Surv(tstart, time, status) ~ trt + karno:strata(period), pieces, control = tight)
out$time_split <- c(ratios(fit, diag(4)[2:4, ]), list(loglik = fit$loglik[2]))
# Centred at the profile: otherwise survfit gives a path of covariates a standard error of 7.
pieces$karno <- pieces$karno - 60
pieces <- transform(pieces, late = karno * (period > 1), later = karno * (period > 2), id = cumsum(tstart == 0))
fit <- coxph(Surv(tstart, time, status) ~ trt + karno + late + later, pieces, control = tight)
path <- data.frame(tstart = c(0, 90, 180), time = c(90, 180, 999), status = 0, trt = 1, karno = 0, late = 0, later = 0, id = 1)
s <- summary(survfit(fit, newdata = path, id = id, conf.type = "log-log"), times = c(30, 120, 250))
out$time_split_curve <- list(surv = s$surv, se = s$std.err)
out$time_split_martingale <- residuals(fit, collapse = pieces$id)
fit <- coxph(Surv(time, status) ~ trt + karno + tt(karno), veteran, tt = function(x, t, ...) x * log(t), control = tight)
out$log_time <- c(basics(fit), ratios(fit, cbind(0, 1, log(c(30, 200)))))

fit <- coxph(Surv(rfstime, status) ~ hormon + ns(age, df = 4), gbsg, control = tight)
out$spline <- c(between(fit, data.frame(hormon = 0, age = c(15, 30, 45, 70, 90)), data.frame(hormon = 0, age = rep(53, 5))),
                list(loglik = fit$loglik[2]))
out$nested <- anova(coxph(Surv(rfstime, status) ~ hormon + age, gbsg, control = tight), fit)[2, c("Chisq", "Df", "Pr(>|Chi|)")]

fit <- coxph(Surv(start, stop, event) ~ age + transplant + strata(surgery), heart, cluster = id, control = tight)
out$robust <- c(basics(fit), list(tests = c(2 * diff(fit$loglik), fit$wald.test, fit$score, fit$rscore),
                                  concordance = fit$concordance[["concordance"]]))
fit <- coxph(Surv(time, status) ~ karno + strata(celltype), veteran, control = tight)
out$stratified_curves <- curves(fit, cell(c("adeno", "squamous"), c(50, 80)), c(20, 100))

frail <- function(formula, group, data, ties = "efron") {
  at <- function(theta) do.call(coxph, list(update(formula, sprintf(". ~ . + frailty(%s, theta = %.12g, sparse = FALSE)", group, theta)),
                                            data, ties = ties, control = tight))
  best <- optimize(function(theta) at(theta)$history[[1]]$c.loglik, c(1e-4, 6), maximum = TRUE, tol = 1e-7)
  fit <- at(best$maximum); fixed <- !grepl("^gamma", names(coef(fit)))
  plain <- do.call(coxph, list(formula, data, ties = ties, control = tight))
  structure(list(theta = best$maximum, loglik = best$objective, statistic = 2 * (best$objective - tail(plain$loglik, 1)),
       coef = coef(fit)[fixed], se = sqrt(diag(fit$var))[fixed], frailty = exp(coef(fit)[!fixed])), fit = fit)
}
out$frailty_strata <- frail(Surv(time, status) ~ rx + strata(sex), "litter", rats, "breslow")
out$frailty_entry <- frail(Surv(entry, time, status) ~ sex, "id", transform(kidney, entry = floor(time / 40)))
out$frailty_kidney <- frail(Surv(time, status) ~ sex, "id", kidney)
# The band of a frailty model, by the delta method on the coefficients and log frailties together.
penalised <- attr(out$frailty_kidney, "fit"); kidney$z <- model.matrix(~ factor(id) - 1, kidney)
x <- cbind(kidney$sex, kidney$z); risk <- exp(drop(x %*% coef(penalised)))
steps <- do.call(rbind, lapply(sort(unique(kidney$time[kidney$status == 1 & kidney$time <= 100])), function(t) {
  dead <- kidney$time == t & kidney$status == 1
  t(sapply(seq_len(sum(dead)) - 1, function(k) {
    w <- risk * ((kidney$time >= t) - dead * k / sum(dead)); h <- exp(2 * coef(penalised)[[1]]) / sum(w)
    c(h, h * (c(2, rep(0, ncol(kidney$z))) - colSums(w * x) / sum(w)))
  }))
}))
gradient <- colSums(steps[, -1]); surv <- exp(-sum(steps[, 1]))
out$frailty_curve <- list(surv = surv, se = surv * sqrt(sum(steps[, 1]^2) + drop(gradient %*% penalised$var %*% gradient)))

tidy <- function(term) vapply(strsplit(term, ":"), function(x) paste(sort(x), collapse = ":"), "")
by_aic <- function(start, scope, direction) {
  fit <- step(do.call(coxph, list(start, gbsg)), scope, direction = direction, trace = 0)
  moves <- trimws(fit$anova$Step[-1])
  list(action = ifelse(substr(moves, 1, 1) == "+", "entered", "removed"), term = tidy(substring(moves, 3)), aic = fit$anova$AIC[-1])
}
mains <- "age + meno + size + grade + nodes + pgr + er + hormon"
response <- function(right) as.formula(paste("Surv(rfstime, status) ~", right))
out$stepwise_aic <- by_aic(response("1"), list(lower = ~1, upper = as.formula(sprintf("~ (%s)^2", mains))), "both")
out$backward_aic <- by_aic(response("(age + size + nodes + er + hormon)^2"), list(lower = ~age), "backward")

fit <- coxph(response(mains), gbsg); removed <- c()
repeat {
  tested <- drop1(fit, test = "Chisq")[-1, ]; worst <- which.max(tested[["Pr(>Chi)"]])
  if (tested[worst, "Pr(>Chi)"] < 0.05) break
  removed[rownames(tested)[worst]] <- tested[worst, "Pr(>Chi)"]
  fit <- update(fit, paste(". ~ . -", rownames(tested)[worst]))
}
out$backward_likelihood_ratio <- list(term = names(removed), p_value = removed)

# The forward procedure of McNair, Sunkara and Frobish, on Wald p-values.
forward <- function(candidates, z_of, exclusive = c()) {
  log <- list(); note <- function(action, term, z) log[[length(log) + 1]] <<- data.frame(action, term = tidy(term), statistic = z^2)
  alone <- sort(sapply(candidates, function(term) abs(z_of(term)[[1]])), decreasing = TRUE); passes <- function(z) abs(z) > qnorm(.975)
  for (term in names(alone)) note(if (passes(alone[[term]])) "candidate" else "left out", term, alone[[term]])
  model <- c()
  attempt <- function(term) {
    z <- z_of(c(model, term))[[term]]; note(if (passes(z)) "entered" else "left out", term, z)
    if (!passes(z)) return()
    model <<- c(model, term)
    repeat {
      z <- abs(z_of(model))[setdiff(model, unlist(strsplit(grep(":", model, value = TRUE), ":")))]
      if (passes(min(z))) break
      note("removed", names(which.min(z)), min(z)); model <<- setdiff(model, names(which.min(z)))
    }
  }
  for (term in names(alone)[passes(alone)]) attempt(term)
  ranked <- names(sort(abs(z_of(model)), decreasing = TRUE))
  for (j in seq_along(ranked)[-1]) for (i in seq_len(j - 1))
    if (!all(ranked[c(i, j)] %in% exclusive) && all(ranked[c(i, j)] %in% model)) attempt(paste(ranked[c(i, j)], collapse = ":"))
  as.list(do.call(rbind, log))
}
wald <- function(left, data) function(terms) {
  fit <- coxph(as.formula(paste(left, "~", paste(terms, collapse = "+"))), data, control = tight)
  setNames(coef(fit) / sqrt(diag(vcov(fit))), terms)
}
trial <- transform(trial, B = as.numeric(site == "B"), C = as.numeric(site == "C"))
out$forward_indicators <- forward(c("B", "C", "date"), wald("Surv(days, status)", trial), c("B", "C"))
covariates <- c("age", "sex", "ph.ecog", "ph.karno", "pat.karno", "wt.loss")
out$forward_lung <- forward(covariates, wald("Surv(time, status)", na.omit(lung[c("time", "status", covariates)])))
out$forward_frailty <- list(statistic = sapply(c("rx", "sex"), function(term)
  with(frail(reformulate(term, "Surv(time, status)"), "litter", rats), (coef / se)^2)))

first <- ave(ifelse(trial$status == 1, trial$days, Inf), trial$site, trial$date, FUN = min)
out$no_delay <- basics(coxph(Surv(days - (first - 2), status) ~ site + date, trial, control = tight))

# Other methods.
tau <- 150; means <- summary(survfit(Surv(time, status) ~ trt, veteran), rmean = tau)$table
m <- means[, "rmean"]; s <- means[, "se(rmean)"]; z <- qnorm(.975)
out$restricted_means <- list(difference = diff(m), lower = diff(m) - z * sqrt(sum(s^2)), ratio = m[2] / m[1],
  ratio_upper = m[2] / m[1] * exp(z * sqrt(sum((s / m)^2))), p_value = 2 * pnorm(-abs(diff(m)) / sqrt(sum(s^2))))
at <- summary(survfit(Surv(time, status) ~ celltype, veteran), times = 60)
scaled <- log(-log(at$surv)); w <- (at$surv * log(at$surv) / at$std.err)^2
out$fixed_time <- list(statistic = sum(w * (scaled - weighted.mean(scaled, w))^2), difference = at$surv[2] - at$surv[1])
test <- survdiff(Surv(rfstime, status) ~ grade, gbsg); dose <- c(1, 2, 5)
out$trend <- list(z = sum(dose * (test$obs - test$exp)) / sqrt(drop(dose %*% test$var %*% dose)))
out$conservative <- list(statistic = sum((test$obs - test$exp)^2 / test$exp))
out$stratified_components <- sapply(0:1, function(rho)
  survdiff(Surv(time, status) ~ trt + strata(celltype), veteran, rho = rho)$chisq)

fit <- aareg(Surv(time, status) ~ age + sex + ph.ecog, lung); squares <- function(k) with(fit, drop(test.statistic[k] %*% solve(test.var[k, k], test.statistic[k])))
out$additive_tests <- list(statistic = c(sapply(2:4, squares), squares(2:4)))
fit <- aareg(Surv(start, stop, event) ~ age + transplant, subset(heart, stop > 2) |> transform(start = pmax(start, 2)))
out$additive_changing <- list(cumulative = c(apply(fit$coefficient, 2, cumsum)[sapply(c(30, 200), function(t) sum(fit$times <= t)), ]))

fit <- survreg(Surv(time, status) ~ sex, lung, control = survreg.control(rel.tolerance = 1e-12))
medians <- predict(fit, data.frame(sex = 1:2), type = "quantile", p = .5, se.fit = TRUE)
out$weibull_medians <- list(estimate = medians$fit, se = medians$se.fit)
fit <- survreg(Surv(time, status) ~ sex + strata(sex), lung, control = survreg.control(rel.tolerance = 1e-12))
out$weibull_scales <- list(loglik = fit$loglik[2], coef = coef(fit), log_scale = c(log(fit$scale[1]), diff(log(fit$scale))))

# Models that survreg lacks, by direct maximisation.
maximise <- function(loglik, start) {
  for (method in c("Nelder-Mead", "BFGS", "Nelder-Mead", "BFGS"))
    start <- optim(start, loglik, method = method, control = list(fnscale = -1, reltol = 1e-15, maxit = 20000, ndeps = rep(1e-5, length(start))))$par
  list(coef = start, loglik = loglik(start), se = sqrt(diag(solve(-optimHess(start, loglik, control = list(ndeps = rep(1e-4, length(start))))))))
}
gamma_loglik <- function(t, event, x) function(p) {
  k <- p[4]^-2; sigma <- exp(p[3]); g <- k * exp(p[4] * (log(t) - p[1] - p[2] * x) / sigma)
  sum(ifelse(event, dgamma(g, k, log = TRUE) + log(g * abs(p[4]) / (sigma * t)), pgamma(g, k, lower.tail = p[4] < 0, log.p = TRUE)))
}
out$gamma_lung <- maximise(with(lung, gamma_loglik(time, status == 2, sex)), c(5, 0, 0, 1))
out$gamma_gbsg <- maximise(with(gbsg, gamma_loglik(rfstime, status == 1, hormon)), c(7, 0, 0, -.5))
out$late_entry <- maximise(with(read("channing"), function(p) {
  scale <- exp(p[1] + p[2] * gender); shape <- exp(-p[3]); alive <- function(t) pweibull(t, shape, scale, FALSE, TRUE)
  sum(ifelse(death == 1, dweibull(age, shape, scale, TRUE), alive(age)) - alive(ageentry))
}), c(7, 0, -2))
out$cure_by_group <- maximise(with(subset(read("germination"), germinated > 0), function(p) {
  x <- model.matrix(~ species); ever <- function(t) plogis(-drop(x %*% p[5:7])) * plnorm(t, drop(x %*% p[1:3]), exp(p[4]))
  sum(germinated * log(ifelse(is.finite(end), ever(end), 1) - ever(start)))
}), c(1.5, 0, 0, -1, -3, 2, 2))
# survfit stops its own search for Turnbull's estimate early, so this one runs the EM steps to the end.
rice <- subset(read("germination"), species == "rice" & germinated > 0)
holds <- outer(rice$start, 1:19, "<") & outer(rice$end, 1:19, ">="); mass <- rep(1 / 19, 19)
for (i in 1:20000) mass <- mass * colSums(holds * rice$germinated / drop(holds %*% mass)) / sum(rice$germinated)
out$turnbull <- list(surv = 1 - cumsum(mass)[c(3, 4, 5, 7, 10, 18)])

plain <- function(x) if (is.list(x)) lapply(x, plain) else I(unname(x))
rows <- sprintf('"%s": %s', names(out), sapply(out, function(x) toJSON(plain(x), digits = I(12))))
writeLines(paste0("{\n", paste(rows, collapse = ",\n"), "\n}"), "model_cases.json")

# The supremum tests of Lin, Wei and Ying from the package mets. Ties are broken, since it treats them otherwise.
suppressMessages({library(mets); library(jsonlite)})
set.seed(1)
veteran <- read.csv("data/veteran.csv")
veteran$time <- veteran$time + seq_len(nrow(veteran)) / 1000
fit <- phreg(Surv(time, status) ~ karno + age + diagtime, veteran)
score <- gof(fit, n.sim = 20000)$res
form <- sapply(c("karno", "age", "diagtime"), function(name) {
  cuts <- sort(unique(veteran[[name]]))
  below <- outer(veteran[[name]], cuts, "<=") + 0
  test <- gofM.phreg(Surv(time, status) ~ karno + age + diagtime, veteran, modelmatrix = below, n.sim = 20000)
  # The last time's residuals, cumulated along the covariate, and their simulated counterparts.
  observed <- max(abs(test$score[nrow(test$score), ]))
  c(observed, test$pval.last)
})
write_json(list(score_supremum = score[, 1], score_p = score[, 2], form_supremum = form[1, ], form_p = form[2, ]),
           "supremum_cases.json", digits = NA, pretty = TRUE)

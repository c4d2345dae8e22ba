# The constant dynamic model in unmarked, for a CSV of visits: Rscript colext.R FILE SEASONS
suppressMessages(library(unmarked))
given <- commandArgs(trailingOnly = TRUE)
visits <- unmarkedMultFrame(y = as.matrix(read.csv(given[1])), numPrimary = as.integer(given[2]))
seconds <- system.time(fit <- suppressWarnings(colext(~1, ~1, ~1, ~1, visits)))[["elapsed"]]
reach <- 1.96 * SE(fit)
cat(seconds, plogis(rbind(coef(fit), coef(fit) - reach, coef(fit) + reach)))

# Writes dropout.json: Ridout's model of leaving, fitted by R's glm. Run from the project's root.
fit <- function(wide) {
  last <- apply(!is.na(wide), 1, function(seen) max(0, which(seen)))
  rows <- do.call(rbind, lapply(seq_len(ncol(wide) - 1), function(t) {
    data.frame(wave = t, score = wide[, t], left = last == t)[!is.na(wide[, t]), ]
  }))
  exact <- glm.control(epsilon = 1e-12, maxit = 100)
  full <- glm(left ~ factor(wave) + score, binomial, rows, control = exact)
  null <- glm(left ~ factor(wave), binomial, rows, control = exact)
  excess <- function(b) {
    deviance(glm(left ~ factor(wave) + offset(b * score), binomial, rows[ave(rows$left, rows$wave) > 0, ],
                 control = exact)) - deviance(full) - qchisq(0.95, 1)
  }
  b <- summary(full)$coefficients["score", 1:2]
  limit <- function(side) uniroot(excess, sort(b[1] + c(0, 3 * side * b[2])), tol = 1e-12)$root
  test <- anova(null, full, test = "LRT")[2, ]
  sprintf('{"slope": %.10g, "se": %.10g, "low": %.10g, "high": %.10g, "statistic": %.10g, "pvalue": %.10g}',
          b[1], b[2], limit(-1), limit(1), test$Deviance, test[["Pr(>Chi)"]])
}
visits <- read.csv("tests/data/inputs/designs/visits_absent_rows.csv")
holes <- visits[(visits$id + 3 * visits$visit) %% 7 != 0, ]
fits <- c(
  visits = fit(with(visits, tapply(score, list(id, visit), identity))),
  holes = fit(with(holes, tapply(score, list(id, visit), identity))),
  chicks = fit(with(ChickWeight, tapply(weight, list(Chick, Time), identity)))
)
lines <- c(sprintf('"source": "glm, R %s"', getRversion()), sprintf('"%s": %s', names(fits), fits))
writeLines(c("{", paste(lines, collapse = ",\n"), "}"), "tests/data/reference/dropout.json")

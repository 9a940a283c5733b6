# Prints the values in test_effects_against_r.py.
library(survival)
d <- read.csv("table.csv")
tight <- glm.control(1e-14, 100)
show <- function(name, fit, covariance = vcov(fit), terms = c("a", "armv")) {
  values <- c(coef(fit)[terms], sqrt(diag(as.matrix(covariance)))[match(terms, names(coef(fit)))])
  cat(sprintf('    "%s": [%s],\n', name, paste(signif(values, 8), collapse = ", ")))
}
every <- function(family, fit, extra = "") {
  show(paste0(family, " classic", extra), fit)
  show(paste0(family, " robust", extra), fit, sandwich::vcovHC(fit, "HC3"))
  show(paste0(family, " robust clusters", extra), fit, clubSandwich::vcovCR(fit, d$ward, "CR3"))
}
every("gaussian", lm(size ~ a + b + arm, d))
every("gaussian", lm(size ~ a + b + arm, d, weights = weight), " sample_weight")
every("binomial", glm(ill ~ a + b + arm, binomial, d, control = tight))
every("binomial", glm(ill ~ a + b + arm + offset(exposure), binomial, d, control = tight), " offset")
every("poisson", glm(visits ~ a + b + arm, quasipoisson, d, control = tight))
every("poisson", glm(visits ~ a + b + arm + offset(exposure), quasipoisson, d, control = tight), " offset")
hazards <- Surv(time, dead) ~ a + b + arm
show("cox classic", coxph(hazards, d))
show("cox classic ties", coxph(hazards, d, ties = "breslow"))
show("cox classic offset", coxph(update(hazards, ~ . + offset(exposure)), d))
show("cox robust", coxph(hazards, d, robust = TRUE))
show("cox robust sample_weight", coxph(hazards, d, weights = weight, robust = TRUE))
show("cox robust clusters", coxph(hazards, d, cluster = ward))
show("cox robust clusters offset", coxph(update(hazards, ~ . + offset(exposure)), d, cluster = ward))
few <- glm(ill ~ a + b + exposure + size + weight + visits, binomial, d[1:30, ], method = brglm2::brglmFit)
show("binomial few", few, terms = c("a", "size"))
amounts <- cost ~ a + b + arm
every("gamma", glm(amounts, Gamma("log"), d, control = glm.control(1e-16, 100)))
show("gamma classic offset", glm(update(amounts, ~ . + offset(exposure)), Gamma("log"), d, control = tight))
show("negative_binomial classic", MASS::glm.nb(visits ~ a + b + arm, d, control = tight))
show("negative_binomial classic offset", MASS::glm.nb(visits ~ a + b + arm + offset(exposure), d, control = tight))
grades <- function(...) MASS::polr(..., data = d, Hess = TRUE, control = list(reltol = 1e-16, ndeps = rep(1e-5, 8)))
show("ordinal classic", grades(factor(grade) ~ a + b + arm))
show("ordinal classic offset", grades(factor(grade) ~ a + b + arm + offset(exposure)))
spans <- Surv(entry, time, dead) ~ a + b + arm
show("cox classic strata", coxph(update(hazards, ~ . + strata(centre)), d))
show("cox classic entry", coxph(spans, d))
show("cox classic entry strata ties", coxph(update(spans, ~ . + strata(centre)), d, ties = "breslow"))
show("cox robust entry strata clusters", coxph(update(spans, ~ . + strata(centre)), d, cluster = ward))
show("cox robust entry strata sample_weight",
     coxph(update(spans, ~ . + strata(centre)), d, weights = weight, cluster = seq_len(nrow(d))))

# For test_fits_against_r.py.
vector <- function(name, values) cat(sprintf('    "%s": [%s],\n', name, paste(signif(values, 9), collapse = ", ")))
fit <- glm(cost ~ a + b, Gamma("log"), d, control = glm.control(1e-16, 100))
vector("gamma", c(coef(fit), summary(fit)$dispersion))
fit <- MASS::glm.nb(visits ~ a + b, d, control = tight)
vector("negative_binomial", c(coef(fit), fit$theta))
fit <- MASS::polr(factor(grade) ~ a + b, d, control = list(reltol = 1e-16))
vector("ordinal", c(coef(fit), fit$zeta))
fit <- coxph(Surv(entry, time, dead) ~ a + b + strata(centre), d)
curves <- survfit(fit, data.frame(a = c(1, -1), b = 0, centre = c("s", "p")))
vector("cox", c(coef(fit), summary(curves, times = c(5, 20))$surv, concordance(fit)$concordance))

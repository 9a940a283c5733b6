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

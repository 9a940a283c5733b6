# Times glmnet for bench/_external.py, which describes the files and the requests.
suppressMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
shape <- as.integer(arguments[2:3])
in_folder <- function(name) file.path(arguments[1], name)
read <- function(name, what = "double") readBin(in_folder(name), what, file.size(in_folder(name)) / 4)
stored <- if (file.exists(in_folder("rows"))) {
  new("dgCMatrix", i = read("rows", "integer"), p = read("starts", "integer"), x = read("X"), Dim = shape)
} else {
  matrix(read("X"), nrow = shape[1])
}
path <- function(...) glmnet(X, y, lambda = alphas, standardize = FALSE, intercept = FALSE, ...)
on_own_grid <- function(...) {
  if (packageVersion("glmnet") < "5.0") return(glmnet(..., type.multinomial = "grouped"))
  glmnet(..., type.multinomial = "grouped", cox.ties = "breslow")
}
tasks <- list(
  default = function() path(),
  tight = function() path(thresh = 1e-12, maxit = 1e8),
  own_grid = function() on_own_grid(X, y, family = model, alpha = l1_ratio),
  cv = function() cv.glmnet(X, y, lambda = alphas)$glmnet.fit,
  cv_own_grid = function() {
    cv.glmnet(X, y, family = family, alpha = l1_ratio, type.multinomial = "grouped")$glmnet.fit
  }
)
within <- function(digits) {
  limits <- list(thresh = 10^-digits, maxit = 1e9)
  if (packageVersion("glmnet") >= "5.0") limits <- list(control = limits)
  function() do.call(glmnet, c(list(quote(X), quote(y), family, alpha = l1_ratio, lambda = alphas), limits))
}
for (digits in 7:24) tasks[[paste0("within_", digits)]] <- local({ kept <- digits; within(kept) })
as_response <- function(values, family) {
  switch(family,
    cox = matrix(values, ncol = 2, byrow = TRUE, dimnames = list(NULL, c("time", "status"))),
    "cox-strata" = {
      columns <- matrix(values, ncol = 3, byrow = TRUE)
      stratifySurv(survival::Surv(columns[, 1], columns[, 2]), columns[, 3])
    },
    "start-stop" = {
      columns <- matrix(values, ncol = 3, byrow = TRUE)
      survival::Surv(columns[, 1], columns[, 2], columns[, 3])
    },
    multinomial = factor(values),
    values
  )
}
as_model <- function(family) {
  switch(family,
    "cox-strata" = ,
    "start-stop" = "cox",
    gamma = Gamma("log"),
    "negative-binomial" = MASS::negative.binomial(2),  # glmnet cannot estimate theta
    family
  )
}
as_points <- function(fit) {
  intercepts <- if (is.null(fit$a0)) 0 else fit$a0  # Cox has none
  by_class <- if (is.list(fit$beta)) fit$beta else list(fit$beta)
  rbind(fit$lambda, intercepts, do.call(rbind, lapply(by_class, as.matrix)))
}
set.seed(0)
for (family in c("gaussian", "binomial", "poisson")) {  # R loads code on first use
  invisible(cv.glmnet(matrix(rnorm(200), 100), rep(0:1, 50), family = family))
}
for (family in c("cox", "multinomial")) {
  y <- as_response(if (family == "cox") rbind(1:99, 1) else rep(0:2, 33), family)
  invisible(on_own_grid(matrix(rnorm(198), 99), y, family = family))
}
invisible(glmnet(matrix(rnorm(198), 99), rexp(99), family = as_model("gamma")))
invisible(c(as_model("negative-binomial"), as_response(rbind(0, 1:9, 1), "start-stop")))
cat("ready\n")
flush(stdout())
requests <- file("stdin", "r")
while (length(request <- unlist(strsplit(readLines(requests, 1), " ")))) {
  family <- request[2]
  l1_ratio <- as.numeric(request[3])
  # The sparse Cox fit is a loop in R, hundreds of times slower than the dense one.
  model <- as_model(family)
  X <- if (identical(model, "cox")) as.matrix(stored) else stored
  y <- as_response(read("y"), family)
  alphas <- read("alphas")
  start <- Sys.time()
  fit <- suppressWarnings(tasks[[request[1]]]())
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  writeBin(as.vector(as_points(fit)), in_folder("points"))
  cat(seconds, "\n")
  flush(stdout())
}

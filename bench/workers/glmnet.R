# Times glmnet for bench/_external.py, which describes the files and the requests.
suppressMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
read <- function(name) {
  file <- file.path(arguments[1], name)
  readBin(file, "double", file.size(file) / 8)
}
y <- read("y")
X <- matrix(read("X"), nrow = length(y))
alphas <- read("alphas")
path <- function(...) glmnet(X, y, lambda = alphas, standardize = FALSE, intercept = FALSE, ...)
tasks <- list(
  default = function() path(),
  tight = function() path(thresh = 1e-12, maxit = 1e8),
  cv = function() cv.glmnet(X, y, lambda = alphas)$glmnet.fit,
  cv_own_grid = function() cv.glmnet(X, y)$glmnet.fit
)
set.seed(0)
invisible(cv.glmnet(X[, 1:2], y))  # R loads code on first use
cat("ready\n")
flush(stdout())
requests <- file("stdin", "r")
while (length(task <- readLines(requests, 1))) {
  start <- Sys.time()
  fit <- tasks[[task]]()
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  writeBin(as.vector(rbind(fit$lambda, as.matrix(fit$beta))), file.path(arguments[1], task))
  cat(seconds, "\n")
  flush(stdout())
}

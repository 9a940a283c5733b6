# Times glmnet for bench/_external.py, which describes the files and the requests.
suppressMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
shape <- as.integer(arguments[2:3])
in_folder <- function(name) file.path(arguments[1], name)
read <- function(name, what = "double") readBin(in_folder(name), what, file.size(in_folder(name)) / 4)
X <- if (file.exists(in_folder("rows"))) {
  new("dgCMatrix", i = read("rows", "integer"), p = read("starts", "integer"), x = read("X"), Dim = shape)
} else {
  matrix(read("X"), nrow = shape[1])
}
path <- function(...) glmnet(X, y, lambda = alphas, standardize = FALSE, intercept = FALSE, ...)
tasks <- list(
  default = function() path(),
  tight = function() path(thresh = 1e-12, maxit = 1e8),
  own_grid = function() glmnet(X, y, family = family, alpha = l1_ratio),
  cv = function() cv.glmnet(X, y, lambda = alphas)$glmnet.fit,
  cv_own_grid = function() cv.glmnet(X, y, family = family, alpha = l1_ratio)$glmnet.fit
)
set.seed(0)
for (family in c("gaussian", "binomial", "poisson")) {  # R loads code on first use
  invisible(cv.glmnet(matrix(rnorm(200), 100), rep(0:1, 50), family = family))
}
cat("ready\n")
flush(stdout())
requests <- file("stdin", "r")
while (length(request <- unlist(strsplit(readLines(requests, 1), " ")))) {
  family <- request[2]
  l1_ratio <- as.numeric(request[3])
  y <- read("y")
  alphas <- read("alphas")
  start <- Sys.time()
  fit <- suppressWarnings(tasks[[request[1]]]())
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  writeBin(as.vector(rbind(fit$lambda, fit$a0, as.matrix(fit$beta))), in_folder("points"))
  cat(seconds, "\n")
  flush(stdout())
}

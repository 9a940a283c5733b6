# Runs susieR for bench/_external.py. The request's number is L, the most effects.
# The first point has each column's probability, and each further one marks a set of 90% coverage.
suppressMessages(library(susieR))
arguments <- commandArgs(trailingOnly = TRUE)
in_folder <- function(name) file.path(arguments[1], name)
read <- function(name) readBin(in_folder(name), "double", file.size(in_folder(name)) / 8)
X <- matrix(read("X"), nrow = as.integer(arguments[2]))
invisible(susie(matrix(rnorm(200), 50), rnorm(50)))  # R loads code on first use
cat("ready\n")
flush(stdout())
requests <- file("stdin", "r")
while (length(request <- unlist(strsplit(readLines(requests, 1), " ")))) {
  y <- read("y")
  start <- Sys.time()
  fit <- suppressMessages(suppressWarnings(susie(X, y, L = as.numeric(request[3]), coverage = 0.9)))
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  marks <- vapply(fit$sets$cs, function(set) as.numeric(seq_len(ncol(X)) %in% set), numeric(ncol(X)))
  writeBin(as.vector(rbind(0, 0, cbind(fit$pip, marks))), in_folder("points"))
  cat(seconds, "\n")
  flush(stdout())
}

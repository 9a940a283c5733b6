# Times big_spLinReg for bench/genotypes.py. Arguments: the files' stem, the training rows and the cores.
# It reads y from STEM.y, writes predictions for the other rows to STEM.predicted, and prints its seconds
# and its number of variants. Converting the file and filling its gaps are not timed.
suppressMessages(library(bigsnpr))
arguments <- commandArgs(trailingOnly = TRUE)
stem <- arguments[1]
train <- seq_len(as.integer(arguments[2]))
backing <- paste0(stem, "-bytes")
X <- snp_attach(snp_readBed(paste0(stem, ".bed"), backing))$genotypes
X <- snp_fastImputeSimple(X, "mean2")
y <- readBin(paste0(stem, ".y"), "double", nrow(X))
set.seed(0)
start <- Sys.time()
fit <- big_spLinReg(X, y[train], ind.train = train, ncores = as.integer(arguments[3]), warn = FALSE)
seconds <- as.numeric(Sys.time() - start, units = "secs")
writeBin(as.vector(predict(fit, X, ind.row = rows_along(X)[-train])), paste0(stem, ".predicted"))
cat(seconds, summary(fit)$nb_var, "\n")
invisible(file.remove(paste0(backing, c(".bk", ".rds"))))

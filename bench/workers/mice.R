# Pools a linear model over the imputations of mice, at its defaults but for their number.
# Reads a CSV file whose first column is the response, and prints each term's estimate and standard error.
arguments <- commandArgs(trailingOnly = TRUE)
table <- read.csv(arguments[1], stringsAsFactors = TRUE, na.strings = "")
imputed <- mice::mice(table, m = as.integer(arguments[2]), seed = 1, printFlag = FALSE)
model <- paste(names(table)[1], "~ .")
fits <- lapply(mice::complete(imputed, "all"), function(one) lm(as.formula(model), one))
pooled <- summary(mice::pool(fits))
write.csv(pooled[-1, c("term", "estimate", "std.error")], row.names = FALSE)

"""Missing values: rows that are dropped, multiple imputation, and the filling of new rows."""

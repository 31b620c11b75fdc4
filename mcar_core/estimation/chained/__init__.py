"""Multiple imputation by chained equations, with a batch of imputations held as one array."""

"""Whether the gaps change a result: complete cases beside multiple imputation."""

"""Estimation under MCAR: EM, standard errors and imputation."""

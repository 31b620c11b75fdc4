"""Plain explanations of the terms, for the sidebar and for tooltips."""

import streamlit as st

TERMS = {
    "MCAR": "Missing completely at random: whether a value is missing has nothing to do with any "
    "value, seen or unseen. A test can find evidence against it, but cannot prove it.",
    "MAR": "Missing at random: whether a value is missing depends only on values that you did "
    "observe. Multiple imputation and FIML assume this.",
    "MNAR": "Missing not at random: whether a value is missing depends on the unseen value itself. "
    "No test can tell it from MAR.",
    "Case": "One row of your data: a person, a day, an animal.",
    "Pattern": "The set of variables that a case lacks. Pattern 1 is the most common.",
    "Group": "The cases that share a pattern. A group has the same number as its pattern.",
    "Unit": "The person, school or family that several rows belong to.",
    "Wave": "One of the planned times at which a study measures its units.",
    "Skip rule": "Says that a question does not apply after certain answers to another. Its empty "
    "cells are then no gaps.",
    "p-value": "How often chance alone would give a difference this large if MCAR held. "
    "An adjusted p-value allows for the many comparisons made.",
    "Significance level (α)": "A test rejects when its p-value is below this. It is also the share "
    "of MCAR data sets that a sound test rejects by mistake.",
    "df": "Degrees of freedom: roughly, the number of separate comparisons that a test adds up.",
    "Covariance": "How widely variables spread, and how they go together.",
    "Imputation": "Filling the gaps with plausible random values. Doing it many times shows how "
    "much a result depends on the values filled in.",
    "Permutation test": "Compares cases with different gaps, then shuffles the cases many times to "
    "see how large such differences are by chance. It assumes no particular distribution.",
    "Little's test": "The best-known test of MCAR. It compares the patterns' means only.",
    "Hawkins test": "Compares the groups' covariances. It also rejects data that are not normal "
    "(bell-shaped). Pᵢ is group i's own p-value, and g is the number of groups.",
    "Non-parametric test": "Compares the groups' covariances without assuming normal data. Tᵢ is "
    "group i's share of its statistic.",
    "False alarm": "A test rejecting data that really are MCAR.",
    "Power": "The chance that a test finds a difference that is really there.",
    "Complete-case analysis": "Using only the cases that lack nothing (listwise deletion).",
    "FIML": "Full-information maximum likelihood: fitting your model to all observed values, "
    "without filling the gaps.",
    "Auxiliary variable": "A variable added to an imputation or FIML model only because it helps "
    "to explain the gaps.",
    "Tipping point": "How far the missing values would have to lie from the imputed ones to change "
    "a conclusion.",
    "EM": "The step-by-step method that finds maximum likelihood (ML) estimates of means and "
    "covariances from incomplete data.",
    "Monte Carlo interval": "The uncertainty in a simulated rate that comes from simulating a "
    "limited number of data sets.",
    "Seed": "The starting point of the random draws. The same seed gives the same result.",
}


def show() -> None:
    with st.popover("What the terms mean", icon=":material/help:", width="stretch"):
        st.markdown("\n\n".join(f"**{term}.** {text}" for term, text in TERMS.items()))

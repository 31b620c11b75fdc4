"""The choice of tests."""

from typing import Any

import streamlit as st

from mcar_core import DataError
from mcar_core.diagnosis.optional_tests import KimBentler, LittleVariant
from pages._ui.kit.display import literal, show_error
from pages._ui.kit.widgets import kept
from pages._ui.state.dataset import Dataset

TESTS = {
    "little": ("Little's test", "The one reviewers know. It compares means only."),
    "pair": (
        "Hawkins and non-parametric tests",
        "For covariances; the first also tests normality.",
    ),
    "unequal": (
        "Little's test with unequal variances",
        "For means and covariances, with normal data and large patterns.",
    ),
    "covariates": (
        "Little's test with covariates",
        "Asks whether the gaps depend only on some complete variables.",
    ),
    "means": ("Kim and Bentler: means", "Like Little's test, without the small patterns."),
    "covariances": ("Kim and Bentler: covariances", "For normal data with large patterns."),
    "both": ("Kim and Bentler: both", "The two in one test, for normal data."),
}
_DEFAULT = ("little", "pair")


def is_chosen(dataset: Dataset, test: str) -> bool:
    return dataset.choices.get(f"data.test.{test}", test in _DEFAULT)


def covariate_options(dataset: Dataset) -> dict[str, Any]:
    """Return the covariates and the options that go with them, if that test is chosen."""
    choices = dataset.choices
    names = [name for name in choices.get("data.covariates", ()) if name in dataset.table.columns]
    if not names or not is_chosen(dataset, "covariates"):
        return {}
    return {
        "covariates": tuple(names),
        "constant": choices.get("data.constant", True),
        "drop_incomplete": choices.get("data.drop_incomplete", False),
    }


def chosen_further(dataset: Dataset) -> dict[str, KimBentler | LittleVariant]:
    """Return the chosen tests beyond the default analysis, by their names."""
    tests: dict[str, KimBentler | LittleVariant] = {}
    given = covariate_options(dataset)
    if given:
        tests[TESTS["covariates"][0]] = LittleVariant(**given)
    if is_chosen(dataset, "unequal"):
        drop = dataset.choices.get("data.drop_small", False)
        tests[TESTS["unequal"][0]] = LittleVariant(**given, unequal=True, drop_small=drop)
    for hypothesis in ("means", "covariances", "both"):
        if is_chosen(dataset, hypothesis):
            tests[TESTS[hypothesis][0]] = KimBentler(hypothesis)
    return tests


def show_choice(dataset: Dataset) -> None:
    """Draw a checkbox for each test, with a line on when to use it."""
    with st.expander("Choose tests"):
        st.caption(
            "The verdict always rests on the permutation test, so adding tests cannot change it."
        )
        for test, (name, use) in TESTS.items():
            kept(
                st.checkbox, f"**{name}.** {use}", key=f"data.test.{test}", default=test in _DEFAULT
            )
        if is_chosen(dataset, "covariates"):
            columns = dataset.table.columns
            options = [name for name in columns if columns[name].role not in ("ID", "date")]
            kept(
                st.multiselect,
                "Covariates (numbers or categories)",
                key="data.covariates",
                default=[],
                options=options,
                help="The test with unequal variances uses them too.",
            )
            kept(st.checkbox, "Include a constant term", key="data.constant", default=True)
            kept(
                st.checkbox,
                "Drop cases that lack a covariate",
                key="data.drop_incomplete",
                default=False,
            )
        if is_chosen(dataset, "unequal"):
            kept(
                st.checkbox,
                "Leave out patterns too small for unequal variances",
                key="data.drop_small",
                default=False,
            )


def show_failure(dataset: Dataset, name: str, error: DataError) -> None:
    """Say why a further test could not run, and offer the remedy."""
    given = covariate_options(dataset)
    if error.patterns:
        label, key = "Leave out those patterns", "data.drop_small"
    elif (
        error.columns
        and set(error.columns) <= set(given.get("covariates", ()))
        and dataset.selection.rows[list(error.columns)].isna().any(axis=None)
        and not given["drop_incomplete"]
    ):
        label, key = "Drop those cases", "data.drop_incomplete"
    else:
        show_error(DataError(f"{name} could not run. {error}"), name)
        return
    st.warning(literal(f"{name} could not run. {error}"))
    st.button(label, key=f"{label} {name}", on_click=dataset.choices.__setitem__, args=[key, True])

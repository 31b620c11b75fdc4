"""Four short lessons. Their numbers are computed from the data they show."""

import numpy as np
import pandas as pd
import streamlit as st

from mcar_core import diagnose, jamshidian_jalal_test, load_example, missing_patterns
from mcar_core._wording import p_equals, percent
from mcar_core.diagnosis.diagnose import Diagnosis
from mcar_core.figures.associations import plot_distributions
from mcar_core.figures.boxplots import plot_contributions, plot_pvalues
from mcar_core.figures.simulations import plot_hidden
from mcar_core.simulation import Design, LiCase, simulate
from mcar_core.study.patterns import name_group
from pages._ui.kit.display import literal, show_chart
from pages._ui.kit.widgets import kept
from pages._ui.simulate.designs import send_button
from pages._ui.state.session import workspace

_HIDDEN = 90
_MECHANISMS = {
    "mcar": "**MCAR.** The hidden values are scattered everywhere.",
    "mar": "**MAR.** y2 is hidden where y1 is high. You can see that, because y1 is observed.",
    "mnar": "**MNAR.** y2 is hidden where y2 itself is high. Nothing observed gives it away.",
}


def show_lessons() -> None:
    lessons = {
        "1. MCAR, MAR and MNAR": _mechanisms,
        "2. What Little's test cannot see": _blind_spot,
        "3. One imputation is not enough": _lottery,
        "4. Find the odd group": _exercise,
    }
    options = {"options": list(lessons), "required": True, "label_visibility": "collapsed"}
    lesson = kept(
        st.segmented_control, "Lesson", key="lesson", default=next(iter(lessons)), **options
    )
    lessons[lesson]()


def _draw() -> int:
    """Return the seed of the lessons' data."""
    return workspace().choices.get("lesson draw", 1)


def _draw_again(label: str) -> None:
    def again() -> None:
        workspace().choices.update({"lesson draw": _draw() + 1, "guess": None})

    st.button(label, icon=":material/casino:", on_click=again)


def _diagnosis(name: str, data: pd.DataFrame) -> Diagnosis:
    return workspace().memo.get("lesson", (name, _draw()), lambda: diagnose(data, rng=1), keep=8)


def _mechanisms() -> None:
    st.markdown(
        f"Two unrelated variables, and three reasons for {_HIDDEN} values of y2 to go missing. A "
        "test sees only the circles, and where the crosses lie from left to right."
    )
    for column, (mechanism, text) in zip(st.columns(3), _MECHANISMS.items(), strict=True):
        full, data = _hidden(mechanism, _draw())
        with column:
            st.container(height=52, border=False).markdown(text)
            chart = plot_hidden(data, full, "y1", "y2")
            show_chart(
                chart._replace(note=f"{_diagnosis(mechanism, data).verdict.headline}."),
                key=mechanism,
                titled=False,
            )
            send_button(data, f"Analyse the {mechanism.upper()} data", "Patterns", name=mechanism)
    st.info(
        "**The lesson.** A test can catch MAR, but MNAR can look exactly like MCAR. “No evidence "
        "against MCAR” is therefore never proof of it."
    )
    _draw_again("Draw new data")


def _hidden(mechanism: str, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the same complete data for each mechanism, and a copy that lacks as many of y2."""
    rng = np.random.default_rng(seed)
    full = pd.DataFrame(rng.standard_normal((300, 2)), columns=["y1", "y2"])
    chance = pd.Series(rng.random(len(full)))
    cause = {"mcar": chance, "mar": full["y1"], "mnar": full["y2"]}[mechanism]
    return full, full.assign(y2=full["y2"].mask(cause.rank(ascending=False) <= _HIDDEN))


def _blind_spot() -> None:
    st.markdown(
        "Here y1 is missing whenever y2 is very low *or* very high. That is far from MCAR, yet "
        "the cases with and without y1 have the same average."
    )
    data = LiCase(n=500, case=3)(_draw())
    diagnosis = _diagnosis("blind spot", data)
    show_chart(plot_distributions(data["y1"].isna(), data["y2"]), titled=False)
    if diagnosis.little and diagnosis.permutation:
        figures = (
            f"Little's test gives {p_equals(diagnosis.little.pvalue)}, and the permutation test "
            f"{p_equals(diagnosis.permutation.pvalue)}."
        )
        st.info(
            f"**The lesson.** {literal(figures)} Little's test compares only means, so it rejects "
            "such data about as rarely as MCAR data, however many cases there are."
        )
    with st.container(horizontal=True):
        send_button(data, "Analyse these data", "Tests", name="blind-spot")
        _draw_again("Draw new data")


def _lottery() -> None:
    st.markdown(
        "The non-parametric test fills the gaps at random before it compares the groups. Here it "
        "runs on the same air quality data 400 times, each time with other filled-in values."
    )
    data = load_example("airquality")
    pair = workspace().memo.get(
        "lottery", None, lambda: jamshidian_jalal_test(data, imputations=400, rng=1)
    )
    test = pair.nonparametric
    show_chart(plot_pvalues(test, pair.alpha), titled=False)
    figures = (
        f"from {p_equals(test.pvalues.min())} to {p_equals(test.pvalues.max())}, and "
        f"{percent(test.share_rejected)} of them reject"
    )
    st.info(
        f"**The lesson.** Single imputations range {literal(figures)}. With one, luck decides "
        "what you report. Give the median p-value, and the share that reject."
    )
    send_button(data, "Analyse these data", "Tests", name="airquality")


def _exercise() -> None:
    st.markdown(
        "One group's values were stretched by 40%, which changes its covariances. **Click the "
        "box that you suspect.**"
    )
    data, odd = _puzzle(_draw())
    diagnosis = _diagnosis("exercise", data)
    if (pair := diagnosis.jamshidian_jalal) is None:
        return
    groups, choices = pair.groups, workspace().choices

    def guess(position: int) -> None:
        choices["guess"] = groups.index.tolist()[position]

    show_chart(
        plot_contributions(pair, selected=choices.get("guess")), titled=False, on_click=guess
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        guessed = kept(
            st.selectbox,
            "Or choose your guess",
            key="guess",
            default=None,
            options=list(groups.index),
            index=None,
            format_func=lambda group: name_group(groups, group),
            width=260,
        )
        revealed = st.button("Reveal the answer")
        _draw_again("New exercise")
        send_button(data, "Analyse these data", "Groups", name="exercise")
    if revealed:
        opening = (
            "" if guessed is None else "**Right.** " if guessed == odd else "**Not this time.** "
        )
        st.info(
            f"{opening}The odd one is {name_group(groups, odd)}. The highest box is the best bet, "
            "but a small group can hide, and another can be high by chance."
        )


def _puzzle(seed: int) -> tuple[pd.DataFrame, int]:
    """Return MCAR data in which one of the five largest incomplete patterns is then stretched."""
    rng = np.random.default_rng(seed)
    data = simulate(Design(n=400), rng=rng).data
    patterns = missing_patterns(data)
    odd = int(rng.choice(patterns.table.index[patterns.table["missing"].map(bool)][:5]))
    data[patterns.numbers == odd] *= 1.4
    return data, odd

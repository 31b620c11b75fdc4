"""What the data suggest about the study's design. Nothing is applied unasked."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from mcar_core._attempt import attempt
from mcar_core._wording import counted
from mcar_core.plan.results import Results
from mcar_core.study.likely_skips import LikelySkip, by_condition, describe_skips, likely_skips
from mcar_core.study.selection import Selection
from mcar_core.study.units import describe_units, suggested_unit, unit_nouns
from pages._ui.kit.display import literal
from pages._ui.state.session import change


def show_offers(results: Results) -> None:
    """Offer one row per person where rows are absent, a code as the unit, and likely skips."""
    with st.container(gap="xsmall"):
        _offer_wide(results)
        _offer_unit(results)
        _offer_skips(results)


def summary_of(selection: Selection) -> str:
    """Say how much is missing; never that nothing is, where rows are absent."""
    patterns, visits = selection.patterns, selection.visits
    if visits and visits.absent and not patterns.missing.any():
        return f"No cell of the {counted(patterns.n, 'row')} is missing, but whole rows are."
    skipped = counted(patterns.skipped, "cell does", "cells do")
    return patterns.summary() + f" {skipped} not apply." * bool(patterns.skipped)


def wide_button(results: Results, key: str) -> None:
    """Draw the button that joins each unit's rows."""
    text = f"One row per {unit_nouns(results.selection.unit)[0]}"
    st.button(text, key=key, on_click=change, kwargs={"design": {"wide": True}})


def why_not_wide(results: Results) -> str | None:
    """Name the rows or times that stand in the way of one row per unit."""
    visits = results.selection.visits
    if visits is None:
        return "One row per unit needs a time column."
    error = results.of_data("why not wide", lambda: attempt(visits.grid).error)
    return str(error) if error else None


@contextmanager
def _offer(text: str) -> Iterator[None]:
    """Draw a sentence, with the block's buttons beside it."""
    with st.container(border=True, horizontal=True, vertical_alignment="center", gap="small"):
        st.markdown(f":orange[:material/help:] {literal(text)}", width="stretch")
        yield


def _offer_wide(results: Results) -> None:
    selection = results.selection
    if selection.design.wide or selection.visits is None or not selection.visits.absent:
        return
    visits, one = selection.visits, unit_nouns(selection.unit)[0]
    absent = (
        f"{counted(visits.absent, 'row is', 'rows are')} absent: not every {one} has a row for "
        f"every {visits.time}."
    )
    if refusal := why_not_wide(results):
        st.warning(literal(f"{absent} They cannot be counted as gaps yet. {refusal}"))
        return
    with _offer(f"{absent} They count as gaps once each {one} has one row."):
        wide_button(results, "offer wide")


def _offer_unit(results: Results) -> None:
    selection = results.selection
    if selection.unit or selection.design.unit is not None:
        return
    if name := results.of_data("suggested unit", lambda: suggested_unit(selection.table)):
        rows = describe_units(name, len(selection.long), selection.long[name].nunique())
        with _offer(f"{rows}? Rows that share their {name} are seldom independent."):
            take = f"Take {literal(name)} as the unit"
            st.button(take, on_click=change, kwargs={"design": {"unit": name}})
            st.button("No", type="tertiary", on_click=change, kwargs={"design": {"unit": ""}})


def _offer_skips(results: Results) -> None:
    found = results.of_data("likely skips", lambda: likely_skips(results.selection.study))
    declined = results.plan.design.declined_skips
    groups = by_condition(tuple(skip for skip in found if skip.rule.variable not in declined))
    if groups:
        _offer_skip(results, groups[0])
    if groups[1:]:
        with st.expander(counted(len(groups) - 1, "more likely skip"), key="more skips"):
            for skips in groups[1:]:
                _offer_skip(results, skips)


def _offer_skip(results: Results, skips: tuple[LikelySkip, ...]) -> None:
    design, key = results.plan.design, skips[0].rule.condition
    rules = (*design.skip_rules, *(skip.rule for skip in skips))
    declined = (*design.declined_skips, *(skip.rule.variable for skip in skips))
    choices = {
        "Does not apply": {"skip_rules": rules},
        "Real gaps": {"declined_skips": declined},
    }
    with _offer(f"{describe_skips(skips)}. A skipped question?"):
        for text, choice in choices.items():
            st.button(text, key=f"{text} {key}", on_click=change, kwargs={"design": choice})

"""The pages, and the links between them."""

from typing import NamedTuple

import streamlit as st


class Page(NamedTuple):
    file: str
    icon: str
    question: str


PAGES = {
    "Data": Page("pages/data.py", ":material/upload_file:", "Was my file read right?"),
    "Patterns": Page("pages/patterns.py", ":material/grid_on:", "What is missing?"),
    "Tests": Page(
        "pages/tests.py", ":material/rule:", "Is it missing completely at random (MCAR)?"
    ),
    "Groups": Page(
        "pages/groups.py", ":material/candlestick_chart:", "Which cases differ, and how?"
    ),
    "Known groups": Page(
        "pages/known_groups.py", ":material/groups:", "Do my own groups vary in the same way?"
    ),
    "Simulate": Page("pages/simulate.py", ":material/science:", "When do these tests work?"),
    "Report": Page("pages/report.py", ":material/description:", "What do I hand in?"),
}


def heading(title: str) -> None:
    """Start a page with its name and the question that it answers."""
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        st.title(title, anchor=False, width="content")
        st.markdown(PAGES[title].question, width="content")


def link(title: str, text: str) -> None:
    st.page_link(PAGES[title].file, label=text, icon=":material/arrow_forward:")


def next_page(title: str) -> None:
    """Lead on to a page."""
    link(title, f"**Next: {title}.** {PAGES[title].question}")

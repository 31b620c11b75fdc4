"""The pages, and the links between them."""

from typing import NamedTuple

import streamlit as st


class Page(NamedTuple):
    file: str
    question: str


# No icons: Streamlit would have the browser fetch a page's icon from another host.
PAGES = {
    "Data": Page("pages/data.py", "Was my file read right?"),
    "Patterns": Page("pages/patterns.py", "What is missing?"),
    "Tests": Page("pages/tests.py", "Is it missing completely at random (MCAR)?"),
    "Groups": Page("pages/groups.py", "Which cases differ, and how?"),
    "Known groups": Page("pages/known_groups.py", "Do my own groups vary in the same way?"),
    "Simulate": Page("pages/simulate.py", "When do these tests work?"),
    "Report": Page("pages/report.py", "What do I hand in?"),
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

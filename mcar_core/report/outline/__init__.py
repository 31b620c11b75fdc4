"""The sections of a report, from which the paragraphs, HTML, Word and Excel are all made."""

from mcar_core.report.outline.design import skips_section
from mcar_core.report.outline.dropout import dropout_section
from mcar_core.report.outline.elimination import elimination_section
from mcar_core.report.outline.impact import impact_section
from mcar_core.report.outline.known_groups import known_groups_section
from mcar_core.report.outline.missing_data import missing_data_section
from mcar_core.report.outline.numbering import Outline
from mcar_core.report.outline.supplement import notes_section, supplement_section
from mcar_core.report.record import Record

_SECTIONS = (
    missing_data_section,
    skips_section,
    elimination_section,
    dropout_section,
    known_groups_section,
    impact_section,
    supplement_section,
    notes_section,
)


def outline_of(record: Record) -> Outline:
    """Return the sections that apply. No figure is drawn until it is asked for."""
    return Outline.of(filter(None, (section(record) for section in _SECTIONS)))

"""The tests between groups that the user named."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from mcar_core.diagnosis.groups.known_groups import KnownGroupTests
from mcar_core.figures.boxplots import plot_contributions
from mcar_core.methods.known_groups.variance_table import VarianceTable
from mcar_core.report.apa.text import Text, count, joined, level, p_is, series, text
from mcar_core.report.drawing.patterns import draw_contributions
from mcar_core.report.outline import published
from mcar_core.report.outline.cautions import named
from mcar_core.report.outline.parts import Figure, Section, Table
from mcar_core.report.record import Record
from mcar_core.report.tables import results_table

_VARIANCE_TESTS = {
    "brown-forsythe": "Brown and Forsythe's (1974) test",
    "levene": "Levene's (1960) test",
    "bartlett": "Bartlett's (1937) test",
}
_WALD_TEST = "a Wald test (Allingham & Rayner, 2012)"
_VARIANCES = {
    "n": "Cases",
    "statistic": "Statistic",
    "adjusted_pvalue": "Adjusted p",
    "smallest": "Group with smallest variance",
    "largest": "Group with largest variance",
    "ratio": "Ratio",
}
_MOST_VARIANCES = 60


def known_groups_section(record: Record) -> Section | None:
    if (known := record.known) is None:
        return None
    pair, alpha = known.covariances().result, known.settings.alpha
    normal, variances = known.normal_tests().result or (), known.variances().result
    tests = results_table([pair, *normal], alpha, independent=not known.caveats)
    note = text("The groups are those of {by}; α = {alpha}.", by=known.by, alpha=level(alpha))
    shows = "the tests of equal covariances between groups"
    table = Table("Known groups", shows, tests, note)
    exhibits: list[Table | Figure] = [table]
    sentences = [*_covariances(known, table), *_normal_tests(known)]
    if variances and variances.results:
        exhibits.append(table := _variance_table(variances, note))
        sentences.append(_variances(known, variances, table))
    if pair:
        shows = "the contribution of each group to the non-parametric test"
        exhibits.append(Figure(shows, partial(plot_contributions, pair), draw_contributions))
    paragraph = joined([*sentences, *_distribution(known), *_removed(known), *known.caveats])
    return Section("Known Groups", [paragraph], exhibits)


def remarks(known: KnownGroupTests | None) -> Iterator[str]:
    """Yield each test's caveats, or the reason why it could not run."""
    for done in (known.covariances(), known.variances(), known.distribution()) if known else ():
        yield from done.result.caveats if done.result else [str(done.error)] * bool(done.error)
    if known and (error := known.normal_tests().error):
        yield str(error)


def _covariances(known: KnownGroupTests, table: Table) -> Iterator[Text]:
    done = known.covariances()
    if (pair := done.result) is None:
        yield text("We could not compare covariances between the groups of {by}.", by=known.by)
        return
    yield text(
        "We compared the covariances of {variables} between {groups} defined by {by} (*n* = {n:,}) "
        "by Jamshidian and Jalal's (2010) tests{how} ({table}).",
        table=table,
        variables=named(list(done.columns.names)),
        groups=count(len(pair.groups), "group"),
        by=known.by,
        n=pair.n,
        how=published.imputed_how(pair),
    )
    if aside := list(done.columns.aside):
        yield text("These tests could not take {names}.", names=named(aside, "other variable"))
    yield from published.pair_sentences(pair)
    if pair.nonparametric.pvalue < pair.alpha:
        yield text("Both tests can reject too often on skewed data.")


def _normal_tests(known: KnownGroupTests) -> Iterator[Text]:
    for test in (known.normal_tests().result or ())[:1]:
        name = text("The {name}", name=test.name[0].lower() + test.name[1:])
        if test.name.startswith("Box"):
            cases = " of the complete cases" * known.needs_complete_cases
            name = text("Box's (1949) *M* test{cases}", cases=cases)
        subject = text("{name}, which assumes normal data,", name=name)
        yield published.chi_square(subject, test, known.settings.alpha)


def _variances(known: KnownGroupTests, variances: VarianceTable, table: Table) -> Text:
    differing = variances.table.query("adjusted_pvalue < @known.settings.alpha").index
    return text(
        "By {test} with Holm's (1979) adjustment, variances {differed} significantly between the "
        "groups for {which} ({table}).",
        differed="differed" if len(differing) else "did not differ",
        test=_VARIANCE_TESTS.get(known.choices.variance_method, _WALD_TEST),
        which=named(list(differing)) if len(differing) else "any variable",
        table=table,
    )


def _variance_table(variances: VarianceTable, note: Text) -> Table:
    frame: pd.DataFrame = variances.table[list(_VARIANCES)].rename(columns=_VARIANCES)
    words = text(
        "{name}, with Holm-adjusted *p* values. The ratio is that of the largest variance to the "
        "smallest. A dash marks a variable that could not be tested.",
        name=variances.name,
    )
    shows = "the tests of equal variances between groups"
    frame = frame.rename_axis("Variable")
    return Table("Known groups variances", shows, frame, joined([note, words]), _MOST_VARIANCES)


def _distribution(known: KnownGroupTests) -> Iterator[Text]:
    if test := known.distribution().result:
        yield text(
            "The Anderson–Darling test of equal distributions of {name} (Scholz & Stephens, 1987) "
            "was {significant}, {p}.",
            name=known.choices.distribution,
            significant=published.significant(test.pvalue, known.settings.alpha),
            p=p_is(test.pvalue),
        )


def _removed(known: KnownGroupTests) -> Iterator[Text]:
    excluded = known.choices.trail[-1]
    if excluded and (pair := known.covariances(excluded).result):
        yield text(
            "In an exploratory analysis without {groups}, chosen after inspecting the data, the "
            "Hawkins test gave {hawkins} and the non-parametric test {other}.",
            groups=text("{by} {names}", by=known.by, names=series(excluded)),
            hawkins=p_is(pair.hawkins.pvalue),
            other=p_is(pair.nonparametric.pvalue),
        )

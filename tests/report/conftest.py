import pytest

from tests.report.records import full_record, trial_record


@pytest.fixture(scope="session")
def record():
    return full_record()


@pytest.fixture(scope="session")
def trial():
    return trial_record()

import pytest


@pytest.fixture(autouse=True)
def _engine_tests_look_at_no_picture(no_pictures):
    pass

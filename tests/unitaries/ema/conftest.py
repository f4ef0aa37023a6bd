import pytest

from wcfq.unitaries.precision import working_bits


@pytest.fixture
def high_precision():
    with working_bits(400):
        yield

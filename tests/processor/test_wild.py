import pytest

from support.wild_traffic import fly_wild


@pytest.mark.study
@pytest.mark.parametrize("seed", range(12))
def test_valid_but_wild_messages_give_finite_reports(seed):
    fly_wild(seed)

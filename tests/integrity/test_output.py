"""What the integrity command says must not claim more than was tried."""

import numpy as np
import pytest
from click.testing import CliRunner

from daaproc.errors import InputError
from daaproc_replay.campaign.intervals import share
from daaproc_replay.cli.integrity import integrity
from daaproc_replay.integrity.output import show_integrity
from daaproc_replay.integrity.results import Family, IntegrityStudy


def test_a_family_in_which_nothing_was_promised_is_not_said_to_hold(capsys):
    nothing = share(np.ones(0), np.zeros(0, dtype=bool), np.zeros(0, dtype=bool))
    blind = Family("blind", "straight", 1e-3, 20, None, nothing, 20, 20.0, nothing)
    show_integrity(IntegrityStudy([blind], [], [], []), as_json=False, plot_path=None)
    text = " ".join(capsys.readouterr().out.split())
    assert "untested" in text and " yes " not in text
    assert "no bound to rely on" in text and "went unwarned" in text


@pytest.mark.parametrize("flags", ["--without-bias-terms", "--nacp 5", "--trials 100"])
def test_a_flag_that_whole_flights_would_ignore_is_refused(flags):
    with pytest.raises(InputError, match="no effect with --flights"):
        CliRunner().invoke(integrity, f"--flights 1 {flags}", catch_exceptions=False)

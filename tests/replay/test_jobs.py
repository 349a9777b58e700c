import os
from functools import partial

import pytest

from daaproc.errors import InputError
from daaproc_replay.common.jobs import pooled
from daaproc_replay.common.progress import Progress


def test_results_keep_their_order_and_a_worker_that_dies_is_one_line():
    with pytest.raises(InputError, match="worker process died"), pooled(2, Progress()) as run:
        assert list(run("powers", [partial(pow, 2, n) for n in range(5)])) == [1, 2, 4, 8, 16]
        list(run("dying", [partial(os._exit, 1)] * 2))

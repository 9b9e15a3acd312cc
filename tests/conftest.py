import os
from pathlib import Path

import pytest

# Test workers would otherwise fight over the cores with BLAS threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the public inputs in ../shared/data are not here")
    return SHARED_DATA

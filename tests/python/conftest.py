from functools import partial

import pytest
from scipy import optimize

import npasa


@pytest.fixture(params=[npasa.minimize, partial(optimize.minimize, method=npasa.minimize)], ids=["npasa", "scipy"])
def minimize(request):
    return request.param

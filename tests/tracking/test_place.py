"""The ownship's plain-float geodesy is that of the array form."""

import numpy as np
import pytest

from daaproc.tracking.maths import frames
from daaproc.tracking.ownship.place import place_at


@pytest.mark.parametrize("lat_deg", [-90.0, -33.3, 0.0, 51.5, 89.999])
@pytest.mark.parametrize("lon_deg", [-180.0, -0.1, 97.0, 359.0])
def test_a_place_is_where_the_array_form_puts_it(lat_deg, lon_deg):
    place, vector = place_at(lat_deg, lon_deg, 1234.5), np.array((3.0, -5.0, 7.0))
    enu = frames.enu_axes(lat_deg, lon_deg)
    assert place.pos_m == pytest.approx(frames.to_ecef_m(lat_deg, lon_deg, 1234.5), abs=1e-6)
    assert place.to_enu(*vector) == pytest.approx(enu @ vector)
    assert place.to_ecef(*vector) == pytest.approx(enu.T @ vector)

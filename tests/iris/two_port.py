"""One iris as a two-port, to compare with other solutions."""

import numpy as np

from calib.iris.fullwave.aperture import wavenumber
from calib.iris.fullwave.shapes import aperture_in


def s_parameters(model, geometry, size, frequency):
    """TE10's 2 by 2 scattering matrix between the iris's faces, for each frequency in Hz."""
    k = wavenumber(np.atleast_1d(frequency) * geometry.conditions.factor)
    return aperture_in(geometry, size, model.resolution).scattering(k, modes=1)

"""Longitude and latitude to kilometres, and back."""

import numpy as np
from pyproj import Proj


def centre_of(longitude: np.ndarray, latitude: np.ndarray) -> tuple[float, float]:
    """The mean position in degrees. Longitudes are averaged as angles, so a survey may cross 180°."""
    mean = np.exp(1j * np.radians(longitude)).mean()
    return round(float(np.degrees(np.angle(mean))), 4), round(float(latitude.mean()), 4)


def equal_area(longitude: float, latitude: float) -> Proj:
    """Lambert's azimuthal equal-area projection of WGS84 around this centre, in km east and north."""
    return Proj(proj="laea", lon_0=longitude, lat_0=latitude, ellps="WGS84", units="km")

"""The list of skin polygons, as calibration/polygons.toml holds it."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from drivermon.base.arrays import Integers
from drivermon.base.bundled import bundled
from drivermon.base.section import Section
from drivermon.base.toml_file import load_toml

POLYGONS = 56
FOREHEAD = 16  # the first polygons
_Landmark = Annotated[int, Field(ge=0, lt=468)]


class _Polygon(Section):
    name: str
    corners: tuple[_Landmark, _Landmark, _Landmark, _Landmark]


class _PolygonList(Section):
    version: Literal[1] = 1
    polygons: list[_Polygon] = Field(min_length=POLYGONS, max_length=POLYGONS)


def load_polygons(path: Path | None = None) -> Integers:
    """Return (56, 4) landmark numbers, from `path` or the shipped list."""
    listed = load_toml(path or bundled("calibration/polygons.toml"), _PolygonList)
    return np.array([polygon.corners for polygon in listed.polygons])

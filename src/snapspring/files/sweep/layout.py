"""What a sweep's points hold between them, found by reading one at a time."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

_ABSENT = 0  # the digest of a coordinate at a point that lacks it


@dataclass
class Variable:
    """A variable or coordinate, with each label that any point gives it."""

    dims: tuple[str, ...]
    dtype: np.dtype[Any]
    labels: dict[str, dict[str, None]] = field(default_factory=dict)

    def attrs(self) -> dict[str, str]:
        """Labels differ when the device is swept: its load is a force or a length."""
        return {key: " or ".join(texts) for key, texts in self.labels.items()}


class Layout:
    """The variables of all points, by (group, name), where the root group is ``""``."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self.variables: dict[tuple[str, str], Variable] = {}
        self.attrs: dict[str, dict[str, Any]] = {}  # those that every point agrees on, by group
        self.sizes: dict[str, int] = {}  # the longest of each dimension
        self.ragged: set[str] = set()  # dimensions whose length varies
        self._digests: dict[str, NDArray[np.uint64]] = {}

    def add(self, place: tuple[int, ...], path: Path) -> None:
        """Take account of one more point."""
        with h5py.File(path, "r", locking=False) as point:
            for group, node in _groups(point):
                self._keep_shared_attrs(group, node.attrs)
                for name, data in node.items():
                    # netCDF keeps an unlabelled dimension as an empty dataset.
                    if isinstance(data, h5py.Dataset) and "units" in data.attrs:
                        self._add_variable(place, group, name, data)

    def varies_along(self, dim: str) -> tuple[int, ...]:
        """The axes of the sweep on which a dimension's coordinate depends."""
        if dim not in self._digests:
            return ()
        high = self._digests[dim]
        low = np.where(high == _ABSENT, np.iinfo(np.uint64).max, high)
        needed = []
        for axis in range(len(self.shape)):
            least, most = low.min(axis, keepdims=True), high.max(axis, keepdims=True)
            if (least >= most).all():
                low, high = least, most
            else:
                needed.append(axis)
        return tuple(needed)

    def _keep_shared_attrs(self, group: str, attrs: Any) -> None:
        if group not in self.attrs:
            self.attrs[group] = {key: attrs[key] for key in attrs if not key.startswith("_")}
        known = self.attrs[group].items()
        self.attrs[group] = {k: value for k, value in known if np.array_equal(attrs.get(k), value)}

    def _add_variable(self, place: tuple[int, ...], group: str, name: str, data: Any) -> None:
        if (group, name) not in self.variables:
            dims = (name,) if data.is_scale else tuple(_dim_name(dim) for dim in data.dims)
            self.variables[group, name] = Variable(dims, data.dtype)
        variable = self.variables[group, name]
        for key in ("long_name", "units"):
            variable.labels.setdefault(key, {})[data.attrs[key]] = None
        for dim, size in zip(variable.dims, data.shape, strict=True):
            if self.sizes.setdefault(dim, size) != size:
                self.ragged.add(dim)
                self.sizes[dim] = max(self.sizes[dim], size)
        if variable.dims == (name,):
            if name not in self._digests:
                self._digests[name] = np.full(self.shape, _ABSENT, np.uint64)
            digest = hashlib.blake2b(data[...].tobytes(), digest_size=8).digest()
            self._digests[name][place] = int.from_bytes(digest) | 1


def _groups(point: Any) -> Iterator[tuple[str, Any]]:
    yield "", point
    for name in point:
        # A protocol's table is the same at every point, and is kept in the experiment.
        if name != "table" and point.get(name, getclass=True) is h5py.Group:
            yield name, point[name]


def _dim_name(dim: Any) -> str:
    return str(dim[0].name).rpartition("/")[2]

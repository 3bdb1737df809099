"""Stores an instance in a job as JSON, with its large tables packed beside that."""

import io
import json
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hedgeroute_shared.fields import UNPACKED
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.road_table import NO_ROAD, RoadTable

Table = NDArray[np.float64]
Order = NDArray[np.intp]

_MATRICES = ("distances", "durations")
_ROAD_FACTS = ("off_map", "warnings", "graph")
# Up to here, a request's own matrices stay in its JSON, which older workers can read.
_FEW_PLACES = 200
_ROWS_AT_A_TIME = 256
# Tables are whole at one of these scales: decimals, and OSRM's tenths of a second in minutes.
_SCALES = (1, 10, 100, 600, 1_000, 10_000, 100_000, 1_000_000)
_AS_BITS = 0


def pack_instance(instance: Instance) -> tuple[str, bytes]:
    """Return the JSON, and the tables that were left out of it, if any."""
    tables: dict[str, Any] = {}
    header: dict[str, Any] = {"scales": {}}
    if table := instance.road_table:
        tables = {key: getattr(table, key) for key in _MATRICES}
        header["roads"] = {key: getattr(table, key) for key in _ROAD_FACTS}
    elif len(instance.places) > _FEW_PLACES:
        tables = {key: rows for key in _MATRICES if (rows := getattr(instance, key))}
    if not tables:
        return instance.model_dump_json(), b""

    order, content = _neighbours_together(instance), io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for key, rows in tables.items():
            header["scales"][key] = []
            for start in range(0, len(order), _ROWS_AT_A_TIME):
                block = np.array([rows[at] for at in order[start : start + _ROWS_AT_A_TIME]], float)
                scale, packed = _pack(np.nan_to_num(block[:, order], nan=NO_ROAD))
                header["scales"][key].append(scale)
                archive.writestr(f"{key}/{start}", packed)
        archive.writestr("header", json.dumps(header | {"order": order.tolist()}))
    return instance.model_dump_json(exclude=set(_MATRICES)), content.getvalue()


def unpack_instance(text: bytes, packed: bytes | None, as_arrays: bool = False) -> Instance:
    """Read an instance back. With `as_arrays` it keeps arrays, and can only be planned."""
    if not packed:
        return Instance.model_validate_json(text)
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        header = json.loads(archive.read("header"))
        order = np.array(header["order"])
        tables = {key: _read(archive, key, order, each) for key, each in header["scales"].items()}
    if "roads" in header:
        off_map, warnings, graph = (header["roads"][key] for key in _ROAD_FACTS)
        table = RoadTable(
            tables["distances"], tables["durations"], (*off_map,), (*warnings,), graph
        )
        return Instance.model_validate_json(text).with_road_table(table)
    matrices = {key: table if as_arrays else _as_lists(table) for key, table in tables.items()}
    return Instance.model_validate(json.loads(text) | matrices, context=UNPACKED)


def _neighbours_together(instance: Instance) -> Order:
    """Order the places by nearness, as neighbours' rows differ by little but a constant."""
    from scipy.spatial import KDTree  # slow to import

    points = [place.point or (0, 0) for place in instance.places]
    return np.asarray(KDTree(points, leafsize=1).indices)


def _pack(block: Table) -> tuple[int, bytes]:
    """Pack losslessly, as whole numbers differenced both ways and then split into byte planes."""
    missing = block >= NO_ROAD
    known = np.where(missing, 0, block)
    fitting = (each for each in _SCALES if _is_whole(known[:1], each) and _is_whole(known, each))
    scale = next(fitting, _AS_BITS)
    cells: NDArray[Any] = block
    if scale != _AS_BITS:
        whole = np.where(missing, -1, np.rint(known * scale)).astype(np.int32)
        steps = np.diff(np.diff(whole, axis=0, prepend=np.int32(0)), prepend=np.int32(0))
        cells = (steps << 1) ^ (steps >> 31)  # small negatives become small positives
    little = np.ascontiguousarray(cells, cells.dtype.newbyteorder("<"))
    return scale, little.view(np.uint8).reshape(-1, little.itemsize).T.tobytes()


def _is_whole(values: Table, scale: int) -> bool:
    return bool(values.max() * scale < 2**28 and (np.rint(values * scale) / scale == values).all())


def _read(archive: zipfile.ZipFile, key: str, order: Order, scales: list[int]) -> Table:
    table, back = np.empty((len(order), len(order))), np.argsort(order)
    for start, scale in zip(range(0, len(order), _ROWS_AT_A_TIME), scales, strict=True):
        block = _unpack(archive.read(f"{key}/{start}"), scale, len(order))
        table[order[start : start + _ROWS_AT_A_TIME]] = block[:, back]
    return table


def _unpack(packed: bytes, scale: int, columns: int) -> Table:
    kind = np.dtype("<f8" if scale == _AS_BITS else "<i4")
    planes = np.frombuffer(packed, np.uint8).reshape(kind.itemsize, -1)
    cells = planes.T.copy().view(kind).reshape(-1, columns)
    if scale == _AS_BITS:
        return cells
    whole = ((cells >> 1) ^ -(cells & 1)).cumsum(axis=1).cumsum(axis=0)
    return np.where(whole < 0, NO_ROAD, whole / scale)


def _as_lists(table: Table) -> list[list[float | None]]:
    return [[None if cell >= NO_ROAD else cell for cell in row.tolist()] for row in table]

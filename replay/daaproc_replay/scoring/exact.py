"""The exact well-clear evaluation of a truth file, in DAIDALUS's terms."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from daaproc.alerting import wellclear
from daaproc.arrays import Floats
from daaproc.config import Profile
from daaproc_replay.common.spreadsheet import as_text
from daaproc_replay.simulation import Aircraft
from daaproc_replay.sources.files import InputFile
from daaproc_replay.sources.ownship import choose_flight, parse_position
from daaproc_replay.sources.table import Table, find_header
from daaproc_replay.sources.truth.cursor import TruthCursor
from daaproc_replay.sources.truth.scene import relative_states
from daaproc_replay.sources.truth.store import Flight, TruthStore
from daaproc_replay.sources.truth.tables import Spelling, TruthTable
from daaproc_replay.sources.values import DamageError, parse_name, parse_number

COLUMNS = (
    "time_s",
    "intruder",
    "alert_level",
    "horizontal_separation_m",
    "vertical_separation_m",
    "hmd_m",
    "tau_mod_s",
    "tcpa_s",
    "time_to_corrective_volume_s",
)
_GEOMETRY_COLUMNS = [
    column.format(axis)
    for column in ("rel_{}_m", "intruder_v{}_mps", "own_v{}_mps")
    for axis in "xyz"
]
_BATCH = 2000


class Batch(NamedTuple):
    """Some relative states, each with its time and the intruder's name."""

    labels: list[tuple[float, str]]
    pos_m: Floats
    vel_mps: Floats


def evaluate(batch: Batch, profile: Profile) -> Iterator[list[object]]:
    """The rows of COLUMNS."""
    _, pos_m, vel_mps = batch
    preventive_s, entry_s = wellclear.entry_times_s(pos_m, vel_mps, profile)
    levels = wellclear.level_of(preventive_s, entry_s, profile).tolist()
    figures = np.column_stack(
        [
            np.hypot(pos_m[:, 0], pos_m[:, 1]),
            np.abs(pos_m[:, 2]),
            wellclear.miss_distance_m(pos_m, vel_mps),
            wellclear.modified_tau_s(pos_m, vel_mps, profile.dmod_m),
            wellclear.time_to_closest_s(pos_m, vel_mps),
            np.where(entry_s < wellclear.LOOKAHEAD_S, entry_s, np.inf),
        ]
    ).tolist()
    for (t_s, name), level, values in zip(batch.labels, levels, figures, strict=True):
        cells = [f"{value + 0.0:.6f}" for value in values]
        cells[3] = "" if math.isnan(values[3]) else cells[3]
        yield [f"{t_s:.3f}", as_text(name), level, *cells]


@contextlib.contextmanager
def open_truth(
    file: InputFile, ownship: str | None, spelling: Spelling
) -> Iterator[Iterator[Batch]]:
    """The relative states in a trajectory table, or in a table of single geometries."""
    if header := find_header(file, lambda cells: set(_GEOMETRY_COLUMNS) <= set(_keys(cells))):
        file.account.format = "geometries"
        yield _geometries(file, Table(file, *header), spelling)
        return
    table = TruthTable(file, spelling, has_offset=False)
    with contextlib.closing(TruthStore(flat=table.flat)) as store:
        flights = store.add(table.rows(), file.account)
        file.account.close()
        fixed = None if table.flat else parse_position(ownship, file.account.note)
        own = fixed or choose_flight(store, ownship, table.default_ownship(flights))
        order = flights if table.is_daa else sorted(flights, key=lambda f: f.name.casefold())
        yield _batches(_pairs(store, own, order, between=not table.is_daa), store.flat)


def _pairs(
    store: TruthStore, own: Flight | Aircraft, order: list[Flight], between: bool
) -> Iterator[tuple[float, Aircraft, Aircraft]]:
    """At each of the ownship's samples; for a fixed ownship, at each of the intruder's."""
    cursor = TruthCursor(store, reported_velocity=True)
    rank = {flight.id: place for place, flight in enumerate(order)}
    samples = store.samples_of(own) if isinstance(own, Flight) else (s for _, s in store.read())
    for t_s, _ in itertools.groupby(sample.t_s for sample in samples):
        states = cursor.states(t_s, between=between and isinstance(own, Flight))
        if here := states.pop(own.id, None) if isinstance(own, Flight) else own:
            for id_ in sorted(states, key=rank.__getitem__):
                yield t_s, here, states[id_]


def _batches(pairs: Iterator[tuple[float, Aircraft, Aircraft]], flat: bool) -> Iterator[Batch]:
    while some := list(itertools.islice(pairs, _BATCH)):
        _, owns, intruders = zip(*some, strict=True)
        labels = [(t_s, intruder.name) for t_s, _, intruder in some]
        yield Batch(labels, *relative_states(owns, intruders, flat=flat))


def _geometries(file: InputFile, table: Table, spelling: Spelling) -> Iterator[Batch]:
    rows = _geometry_rows(file, table, spelling)
    while some := list(itertools.islice(rows, _BATCH)):
        values = np.array([numbers for _, numbers in some])
        labels = [(0.0, name) for name, _ in some]
        yield Batch(labels, values[:, :3], values[:, 3:6] - values[:, 6:])
    file.account.close()


def _geometry_rows(
    file: InputFile, table: Table, spelling: Spelling
) -> Iterator[tuple[str, list[float]]]:
    header = _keys(table.header)
    places = [header.index(column) for column in _GEOMETRY_COLUMNS]
    decimal_comma = (spelling.decimal or table.decimal_mark(places)) == "comma"
    for number, cells in table.rows():
        try:
            if cells is None:
                raise DamageError(table.misfit(number))
            numbers = [parse_number(cells[place], decimal_comma) for place in places]
            if max(map(abs, numbers)) > 1e8:
                raise DamageError("a value is out of range")
        except DamageError as error:
            file.account.skip(f"line {number}", str(error))
        else:
            file.account.used += 1
            yield parse_name(cells[header.index("id")]) if "id" in header else f"L{number}", numbers


def _keys(cells: list[str]) -> list[str]:
    """Headings as the columns are named here: "Rel X (m)" is rel_x_m."""
    return ["_".join(re.findall(r"[^\W_]+", cell.lower())) for cell in cells]

"""Keep order by a field of the rows. Only those in clusters are read for it."""

import numpy as np

from neardup.files.blocks.block import Texts
from neardup.match.catalog import Catalog
from neardup.match.scores import ranks_of
from neardup.model.arrays import Ints
from neardup.model.documents import position_of
from neardup.model.errors import NeardupError
from neardup.model.settings import KeepBy
from neardup.pipeline.rereading import Rereader
from neardup.pipeline.row_values import first_names, values_of_rows
from neardup.readers.records import FIELDS_LISTED


def with_best_rows_first(
    catalog: Catalog, cluster: Ints, members: Ints, keep_by: KeepBy, rereader: Rereader
) -> Catalog:
    """References and the user's globs still come first. The members are sorted by cluster and number."""
    if not len(rows := members[catalog.labelled[members] & ~catalog.is_message[members]]):
        return catalog
    found = values_of_rows(catalog, rows, (keep_by.field,), _one_text, rereader)
    if not (values := {row: text for row, text in sorted(found.items()) if text is not None}):
        _check_name(keep_by.field, catalog.file_of(int(rows.max())).real, rereader)

    def name_of(row: int) -> str:
        return f"{catalog.file_of(row).shown}#{position_of(catalog.id.item(row)) + 1}"

    ranks, demerit = ranks_of(values, name_of), np.full(len(catalog), len(catalog))
    demerit[list(ranks)] = np.array(list(ranks.values()), np.int64) * (1 if keep_by.lowest else -1)
    wishes = [each.values[catalog.file[members]] for each in catalog.ranking.wishes]
    order = np.arange(len(catalog))
    order[members] = members[np.lexsort((demerit[members], *wishes[::-1], cluster))]
    return catalog.reordered(order)


def _one_text(fields: list[Texts]) -> str | None:
    return None if fields[0] is None else " ".join(fields[0])


def _check_name(field: str, path: str, rereader: Rereader) -> None:
    if field not in (names := first_names(path, rereader.sketching)):
        listed = ", ".join(repr(name[:60]) for name in names[:FIELDS_LISTED])
        raise NeardupError(f"--keep-by: no row in a cluster has the field {field!r}; there are {listed}")

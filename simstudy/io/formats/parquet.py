"""Reads a Parquet file as a DataFrame."""

import pandas as pd
import pyarrow as pa

from simstudy.io.formats.damage import reporting_damage
from simstudy.io.limits import check_size
from simstudy.io.options import ReadOptions


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1")


def read_parquet(content: bytes, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """Return the file's table, if the sizes in its metadata fit in memory."""
    import pyarrow.parquet as pq

    with reporting_damage("Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(content))
        check_size(file.metadata.num_rows * file.metadata.num_columns, "cells")
        row_groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
        check_size(sum(group.total_byte_size for group in row_groups), "bytes")
        return file.read().to_pandas()

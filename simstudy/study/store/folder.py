"""The `runs/` folder: append-only Parquet pieces. docs/runs.md describes the format."""

import json
import logging
import time
import uuid
from base64 import b64decode
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from simstudy.errors import InputError
from simstudy.files import check_writable, write_file, writing_to
from simstudy.study.execution.messages import COLUMNS, Result
from simstudy.study.plan import Evaluation

FORMAT_VERSION = 1
_TYPES = {"l0": pa.int64(), "rep": pa.int64()}
log = logging.getLogger("simstudy")


class Store:
    """Needs no lock: each piece has a name of its own, and reading drops what is doubled."""

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        self.headers: dict[str, dict[str, Any]] = {}  # of the pieces in the folder last read
        self.damaged: set[Path] = set()
        marker = self.folder / "format.json"
        if marker.is_file():
            try:
                self._check_version(json.loads(marker.read_bytes())["format_version"])
            except InputError:
                raise
            except (ValueError, KeyError, TypeError):
                raise InputError(
                    f"{marker} cannot be read. If this is a folder of simstudy's results, delete "
                    "that one file; if not, choose another runs_dir."
                ) from None

    def open_for_writing(self) -> None:
        """Also sets aside the damaged pieces met so far, so that they are named only once."""
        check_writable(self.folder)
        if not (self.folder / "format.json").exists():
            write_file(self.folder / "format.json", json.dumps({"format_version": FORMAT_VERSION}))
        for path in self.damaged:
            target = self.folder / "damaged" / f"{path.name}.damaged"
            with writing_to(self.folder), suppress(FileNotFoundError):  # another run was first
                target.parent.mkdir(exist_ok=True)
                path.replace(target)
                log.warning(f"Set aside as {target}. Its replications count as missing.")
        self.damaged.clear()

    def append(self, results: Sequence[Result], cells: Mapping[str, Evaluation]) -> str:
        """Writes one piece, from results of one stream and one environment. Returns its name."""
        rows, used = [], {}
        for result in results:
            for record in result.records:
                cell = used[record.cell] = cells[record.cell]
                values = (
                    cell.key,
                    cell.code,
                    cell.method.name,
                    cell.l0,
                    cell.scorer.name,
                    result.rep,
                    record.status,
                    record.message,
                )
                rows.append(dict(zip(COLUMNS, values, strict=True)) | record.scores)
        metrics = sorted({name for row in rows for name in row} - set(COLUMNS))
        fields = [(name, _TYPES.get(name, pa.string())) for name in COLUMNS]
        header = {
            "format_version": FORMAT_VERSION,
            "cells": {key: each.config() for key, each in used.items()},
            "environment": results[0].environment,
        }
        schema = pa.schema(
            fields + [(name, pa.float64()) for name in metrics], {"simstudy": json.dumps(header)}
        )
        sink = pa.BufferOutputStream()
        pq.write_table(pa.Table.from_pylist(rows, schema), sink, write_page_checksum=True)
        path = self.folder / "pieces" / cell.stream.key / f"{_unique_name()}.parquet"
        write_file(path, sink.getvalue().to_pybytes())
        return path.name

    def supersede(self, evaluations: Iterable[Evaluation]) -> None:
        """Makes stale all that their code has stored so far, on any design."""
        pairs = {(each.method.name, code) for each in evaluations for code in each.codes}
        pieces = sorted(path.name for path in self.folder.glob("pieces/*/*.parquet"))
        record = {"methods_and_codes": sorted(pairs), "pieces": pieces}
        write_file(self.folder / "superseded" / f"{_unique_name()}.json", json.dumps(record))

    def stream_keys(self) -> list[str]:
        return sorted(path.name for path in self.folder.glob("pieces/*") if path.is_dir())

    def read(self, stream_key: str) -> pd.DataFrame:
        """One row for each cell, version of the code and replication."""
        self.headers = {}
        paths = sorted((self.folder / "pieces" / stream_key).glob("[!.]*.parquet"))
        tables = [table for table in map(self._read_piece, paths) if table is not None]
        if not tables:
            return pd.DataFrame(columns=[*COLUMNS, "piece"]).astype({"rep": int, "l0": int})
        frame = pa.concat_tables(tables, promote_options="default").to_pandas()
        for path in sorted(self.folder.glob("superseded/[!.]*.json")):
            try:
                record = json.loads(path.read_bytes())
                pairs, pieces = map(tuple, record["methods_and_codes"]), record["pieces"]
            except (ValueError, KeyError, TypeError):
                raise InputError(
                    f"{path} is damaged. It says which results of a plug-in are out of date. "
                    "Delete it, and edit your plug-ins so that they are computed afresh."
                ) from None
            old = _are_among(frame, ["method", "code"], pairs) & frame["piece"].isin(pieces)
            frame.loc[old, "code"] += f" superseded {path.stem}"
        return _once_each(frame, ["cell", "code", "rep"])

    def remember(self, verb: str, scenario: str, settings: Mapping[str, str]) -> None:
        """Logs a command, so that `tables` and `status` can do without its keys."""
        if self.requests().get((verb, scenario)) != settings:
            request = {"verb": verb, "scenario": scenario, "settings": settings}
            write_file(self.folder / "requests" / f"{_unique_name()}.json", json.dumps(request))

    def requests(self) -> dict[tuple[str, str], dict[str, str]]:
        """The latest settings for each verb and scenario."""
        latest = {}
        for path in sorted(self.folder.glob("requests/[!.]*.json")):
            with suppress(ValueError, KeyError, TypeError):  # only a convenience is lost
                request = json.loads(path.read_bytes())
                latest[request["verb"], request["scenario"]] = request["settings"]
        return latest

    def _read_piece(self, path: Path) -> pa.Table | None:
        try:
            content = path.read_bytes()
        except FileNotFoundError:  # another run has just set it aside
            return None
        try:
            piece = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
            header = _checked_header(piece)
            self._check_version(header["format_version"])
            table = piece.read(use_threads=False).replace_schema_metadata()
            table.select(COLUMNS)
            if len(table) != piece.metadata.num_rows:
                raise ValueError("rows are lost")
        except InputError:
            raise
        except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
            if path not in self.damaged:
                log.warning(f"{path} is damaged, and is not used.")
            self.damaged.add(path)
            return None
        # Most pieces have equal headers; keeping one copy keeps memory flat.
        self.headers[path.name] = next((h for h in self.headers.values() if h == header), header)
        return table.append_column("piece", pa.array([path.name] * len(table), pa.string()))

    def _check_version(self, version: int) -> None:
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.folder} holds results in format {version}, which is newer than this "
                f"simstudy's format {FORMAT_VERSION}. It was left untouched. Upgrade simstudy, or "
                "choose another runs_dir."
            )


def _checked_header(piece: pq.ParquetFile) -> dict[str, Any]:
    """No checksum covers a footer, but it holds the header and the columns' names twice over."""
    stored = piece.metadata.metadata
    copy = pa.ipc.read_schema(pa.py_buffer(b64decode(stored[b"ARROW:schema"], validate=True)))
    if not copy.equals(piece.schema.to_arrow_schema()) or copy.names != piece.schema.names:
        raise ValueError("the columns differ from their copy")
    if copy.metadata[b"simstudy"] != stored[b"simstudy"]:
        raise ValueError("the header differs from its copy")
    return json.loads(stored[b"simstudy"])


def current(evaluations: Iterable[Evaluation], stored: pd.DataFrame) -> pd.DataFrame:
    """The rows of `stored` that today's code would give, each replication once."""
    evaluations, keys = list(evaluations), ["cell", "code"]
    valid = _are_among(
        stored, keys, ((each.key, code) for each in evaluations for code in each.codes)
    )
    # Version 0.1.0 let a plug-in gain by loadings of the wrong width, and did not store the width.
    plug_ins = (each for each in evaluations if each.method.code.is_users)
    doubtful = _are_among(
        stored, keys, ((each.key, code) for each in plug_ins for code in each.codes[1:])
    )
    doubtful &= stored.filter(regex="^dist_(R|C|Gamma|Lambda)$").notna().any(axis=1)
    return _once_each(
        stored[valid & ~doubtful].sort_values("piece", kind="stable"), ["cell", "rep"]
    )


def _are_among(rows: pd.DataFrame, columns: list[str], pairs: Iterable[tuple]) -> pd.Series:
    return pd.Series(pd.MultiIndex.from_frame(rows[columns]).isin(list(pairs)), rows.index)


def _once_each(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A success beats a failure, and otherwise the earlier row wins."""
    rows = rows.sort_values("status", key=lambda status: status == "failed", kind="stable")
    return rows.drop_duplicates(keys).sort_values(keys, ignore_index=True)


def _unique_name() -> str:
    return f"{time.time_ns()}-{uuid.uuid4().hex[:12]}"

"""Manages the `runs/` folder, to which files are only ever added.

It needs no lock. Each file has a name of its own, and reading drops whatever is there twice, so
several runs may share a folder and folders merge by copying.
"""

import json
import logging
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa

from simstudy.errors import InputError
from simstudy.files import check_writable, write_file, writing_to
from simstudy.study.store.pieces import (
    COLUMNS,
    FORMAT_VERSION,
    TUNING,
    Config,
    Header,
    NewerFormat,
    check_format,
    decode_piece,
)

SUPERSEDED = " superseded "  # joins the `code` of a row that has been declared stale
log = logging.getLogger("simstudy")


class Stored(NamedTuple):
    """All that is stored of one stream, whether current or stale."""

    rows: pd.DataFrame  # one for each cell, code and replication, with the name of its `piece`
    headers: dict[str, Header]  # by the name of the piece

    def draw_checksums(self, rows: pd.DataFrame) -> dict[int, list[float]]:
        """Return the checksums of these rows' draws, by replication, where they were stored."""
        checksums = {}
        for piece, rep in set(zip(rows["piece"], rows["rep"], strict=True)):
            of_piece = self.headers[piece].get("draws", {})
            if str(rep) in of_piece:
                checksums[rep] = of_piece[str(rep)]
        return checksums


class Store:
    """A `runs/` folder, which need not exist yet."""

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        self.damaged: set[Path] = set()  # the pieces that could not be read, so far
        marker = self.folder / "format.json"
        try:
            if marker.is_file():
                check_format(json.loads(marker.read_bytes())["format_version"])
        except NewerFormat as newer:
            raise self._refusal_of(newer) from None
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{marker} cannot be read. If this is a folder of simstudy's results, delete "
                "that one file; if not, choose another runs_dir."
            ) from None

    # Writing

    def open_for_writing(self) -> None:
        """Check that the folder can be written, and set aside the damaged pieces met so far."""
        check_writable(self.folder)
        if not (self.folder / "format.json").exists():
            write_file(self.folder / "format.json", json.dumps({"format_version": FORMAT_VERSION}))
        for path in self.damaged:
            target = self.folder / "damaged" / f"{path.name}.damaged"
            with writing_to(self.folder), suppress(FileNotFoundError):  # another run was first
                target.parent.mkdir(exist_ok=True)
                path.replace(target)
                log.warning(f"Moved a damaged file to {target}. Its results count as missing.")
        self.damaged.clear()

    def add_piece(self, stream_key: str, content: bytes) -> str:
        """Store a piece, and return its name."""
        path = self.folder / "pieces" / stream_key / f"{_unique_name()}.parquet"
        write_file(path, content)
        return path.name

    def supersede(self, selections: Iterable[Mapping[str, str]]) -> None:
        """Declare stale all rows so far, on any design, whose config agrees with a selection.

        For example, {"method": "mine"} selects one method's rows.
        """
        selections = list(selections)
        methods_and_codes, pieces = set(), []
        for piece, header in self.all_headers():
            pieces.append(piece)
            for config in header["cells"].values():
                if any(selection.items() <= config.items() for selection in selections):
                    methods_and_codes.add((config["method"], config["code"]))
        if methods_and_codes:
            record = {"methods_and_codes": sorted(methods_and_codes), "pieces": pieces}
            write_file(self.folder / "superseded" / f"{_unique_name()}.json", json.dumps(record))

    def log_request(self, verb: str, scenario: str, settings: Mapping[str, str]) -> None:
        """Note a command's keys as typed, so that `tables` and `status` can do without them."""
        if self.requests().get((verb, scenario)) != settings:
            request = {"verb": verb, "scenario": scenario, "settings": settings}
            write_file(self.folder / "requests" / f"{_unique_name()}.json", json.dumps(request))

    # Reading

    def stream_keys(self) -> list[str]:
        """Return the key of each stream that has results here."""
        return sorted(path.name for path in self.folder.glob("pieces/*") if path.is_dir())

    def read(self, stream_key: str) -> Stored:
        """Return a stream's rows, each once, with the headers of their pieces."""
        tables, headers = [], {}
        for name, table, header in self._pieces(stream_key):
            tables.append(table.append_column("piece", pa.array([name] * len(table), pa.string())))
            headers[name] = header
        if not tables:
            no_rows = pd.DataFrame(columns=[*COLUMNS, "piece"]).astype({"rep": int, TUNING: int})
            return Stored(no_rows, {})
        rows = pa.concat_tables(tables, promote_options="default").to_pandas()
        self._mark_superseded(rows)
        return Stored(once_each(rows, ["cell", "code", "rep"]), headers)

    def all_headers(self) -> list[tuple[str, Header]]:
        """Return the name and header of every piece of every stream, the oldest first."""
        headers: dict[str, Header] = {}
        for stream_key in self.stream_keys():
            headers |= {name: header for name, _, header in self._pieces(stream_key)}
        return sorted(headers.items())

    def all_configs(self) -> list[Config]:
        """Return what every piece says about each of its evaluations, the oldest first."""
        return [config for _, header in self.all_headers() for config in header["cells"].values()]

    def requests(self) -> dict[tuple[str, str], dict[str, str]]:
        """Return the keys of the latest command of each verb on each scenario."""
        latest = {}
        for path in sorted(self.folder.glob("requests/[!.]*.json")):
            with suppress(ValueError, KeyError, TypeError):  # only a convenience is lost
                request = json.loads(path.read_bytes())
                latest[request["verb"], request["scenario"]] = request["settings"]
        return latest

    def _pieces(self, stream_key: str) -> Iterator[tuple[str, pa.Table, Header]]:
        """Yield the name, rows and header of each sound piece of a stream, the oldest first."""
        parsed: dict[bytes, Header] = {}  # most headers are equal, and one copy keeps memory flat
        for path in sorted((self.folder / "pieces" / stream_key).glob("[!.]*.parquet")):
            try:
                table, header = decode_piece(path.read_bytes())
            except FileNotFoundError:  # another run has just set it aside
                continue
            except NewerFormat as newer:
                raise self._refusal_of(newer) from None
            except ValueError:
                if path not in self.damaged:
                    log.warning(
                        f"{path} is damaged, and is not used. A run of the study computes its "
                        "results again."
                    )
                self.damaged.add(path)
                continue
            if header not in parsed:
                parsed[header] = json.loads(header)
            yield path.name, table, parsed[header]

    def _mark_superseded(self, rows: pd.DataFrame) -> None:
        """Change the `code` of the rows that have been declared stale, so that none matches it."""
        for path in sorted(self.folder.glob("superseded/[!.]*.json")):
            try:
                record = json.loads(path.read_bytes())
                methods_and_codes = [tuple(pair) for pair in record["methods_and_codes"]]
                pieces = record["pieces"]
            except (ValueError, KeyError, TypeError):
                raise InputError(
                    f"{path} is damaged. It listed the results that are out of date, so those can "
                    "no longer be told from the others. Delete it, and run the study with "
                    "recompute=NAME for each method, metric and model of your own."
                ) from None
            is_named = are_among(rows, ["method", "code"], methods_and_codes)
            rows.loc[is_named & rows["piece"].isin(pieces), "code"] += SUPERSEDED + path.stem

    def _refusal_of(self, newer: NewerFormat) -> InputError:
        return InputError(
            f"{self.folder} holds results in format {newer}, which is newer than this simstudy's "
            f"format {FORMAT_VERSION}. It was left untouched. Upgrade simstudy, or choose another "
            "runs_dir."
        )


def once_each(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Keep one of the rows that agree in `keys`: a success if there is one, and the earliest."""
    ranked = rows.assign(is_failure=rows["status"] == "failed").sort_values(["is_failure", "piece"])
    kept = ranked.drop_duplicates(keys).drop(columns="is_failure")
    return kept.sort_values(keys, ignore_index=True)


def are_among(
    rows: pd.DataFrame, columns: list[str], wanted: Iterable[tuple[Any, ...]]
) -> pd.Series:
    """Return for each row whether its values in these columns are one of the wanted tuples."""
    return pd.Series(pd.MultiIndex.from_frame(rows[columns]).isin(list(wanted)), rows.index)


def _unique_name() -> str:
    """Return a name that no other process will choose, and that sorts by the time."""
    return f"{time.time_ns()}-{uuid.uuid4().hex[:12]}"

"""Writes and reads a piece: one Parquet file, with some results of one stream.

A row is one evaluation on one draw. The header, which is JSON in the file's metadata, says what
each evaluation is and which code computed it.
"""

import json
from base64 import b64decode
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from simstudy.study.digests import digest
from simstudy.study.execution.messages import Result
from simstudy.study.plan import Evaluation

FORMAT_VERSION = 1
TUNING = "l0"  # what format 1 calls the tuning value, in a row and in the header
# Every row has these columns, and each further one is a metric.
COLUMNS = ("cell", "code", "method", TUNING, "scorer", "rep", "status", "message")
TRUE_VALUE = "_true"  # ends the name of the column with an estimand's true value

Header = dict[str, Any]
Config = dict[str, Any]  # what a header says about one evaluation
PlugInRecord = dict[str, Any]  # a plug-in's `version`, the `files` that it read, and `simstudy`


class NewerFormat(Exception):
    """A later release has written this. The argument is the number of its format."""


def config_of(evaluation: Evaluation) -> Config:
    """Return what an evaluation is, in plain values."""
    stream, method, scorer = evaluation.stream, evaluation.method, evaluation.scorer
    return {
        **stream.mechanism.description,
        "design": stream.mechanism.parameters,
        "seed": stream.seed,
        "generator": stream.generator_name,
        "method": method.name,
        "class": method.code.name,
        "params": method.arguments.described,
        "defaults": method.defaults,
        TUNING: evaluation.tuning,
        "scorer": scorer.name,
    }


def encode_piece(
    results: Sequence[Result],
    evaluations: Mapping[str, Evaluation],
    plug_ins: Mapping[str, PlugInRecord],
) -> bytes:
    """Return the file for results of one stream and one environment.

    `evaluations` has theirs by key, and `plug_ins` has a record for each plug-in of those.
    """
    configs = {key: _versioned_config(value, plug_ins) for key, value in evaluations.items()}
    rows = []
    for result in results:
        for record in result.records:
            config = configs[record.evaluation_key]
            row = {name: config[name] for name in ("code", "method", TUNING, "scorer")}
            row |= {"cell": record.evaluation_key, "rep": result.rep}
            row |= {"status": record.status, "message": record.message}
            rows.append(record.scores | row)
    header = {
        "format_version": FORMAT_VERSION,
        "cells": configs,
        "environment": results[0].environment,
        "plug_ins": plug_ins,
        "draws": {result.rep: result.draw_checksums for result in results if result.draw_checksums},
    }
    if estimands := _estimands_in(rows):
        header["estimands"] = estimands
    table = pa.Table.from_pylist(rows, _schema(rows, header))
    content = pa.BufferOutputStream()
    pq.write_table(table, content, write_page_checksum=True)
    return content.getvalue().to_pybytes()


def decode_piece(content: bytes) -> tuple[pa.Table, bytes]:
    """Return a piece's rows and its header's JSON. A damaged piece raises ValueError."""
    try:
        piece = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        header = _checked_header(piece)
        check_format(json.loads(header)["format_version"])
        table = piece.read(use_threads=False).replace_schema_metadata()
        table.select(COLUMNS)  # raises if one is lacking
    except (pa.ArrowException, OSError, KeyError, TypeError) as error:
        raise ValueError(f"the piece cannot be read: {error}") from None
    if len(table) != piece.metadata.num_rows:
        raise ValueError("rows are lost")
    return table, header


def check_format(version: int) -> None:
    """Raise NewerFormat unless this release can read a format."""
    if version > FORMAT_VERSION:
        raise NewerFormat(version)


def _versioned_config(evaluation: Evaluation, plug_ins: Mapping[str, PlugInRecord]) -> Config:
    """Return an evaluation's config, with `code`: a hash of all the versions behind its rows."""
    config = config_of(evaluation)
    if not evaluation.plug_ins:
        return config | {"code": evaluation.built_in_version}
    versions = {"built_in": evaluation.built_in_version, "arguments": evaluation.arguments_version}
    records = [plug_ins[role] for role in evaluation.plug_ins]
    # With these, tables can be written when a plug-in is no longer there to ask.
    for_tables = {"label": evaluation.method.label, "goal": evaluation.scorer.goal}
    for_tables["metric"] = evaluation.scorer.metric
    return config | versions | for_tables | {"code": digest(versions, records)}


def _estimands_in(rows: list[dict[str, Any]]) -> list[str]:
    """Return the names that have a true value, in the order in which the rows have them."""
    columns = dict.fromkeys(name for row in rows for name in row)
    names = []
    for column in columns:
        is_an_estimate = column + TRUE_VALUE in columns  # of an estimand such as "beta_true"
        if column.endswith(TRUE_VALUE) and not is_an_estimate:
            names.append(column.removesuffix(TRUE_VALUE))
    return names


def _schema(rows: list[dict[str, Any]], header: Header) -> pa.Schema:
    types = dict.fromkeys(COLUMNS, pa.string())
    types |= {TUNING: pa.int64(), "rep": pa.int64()}
    metrics = {name for row in rows for name in row} - types.keys()
    types |= {name: pa.float64() for name in sorted(metrics)}
    return pa.schema(types.items(), metadata={"simstudy": json.dumps(header)})


def _checked_header(piece: pq.ParquetFile) -> bytes:
    """Return the header, if it and the columns agree with their second copy in the footer.

    The pages of values have checksums, but the footer has none.
    """
    metadata = piece.metadata.metadata
    copy = pa.ipc.read_schema(pa.py_buffer(b64decode(metadata[b"ARROW:schema"], validate=True)))
    if not copy.equals(piece.schema.to_arrow_schema()) or copy.names != piece.schema.names:
        raise ValueError("the columns differ from their copy")
    if copy.metadata[b"simstudy"] != metadata[b"simstudy"]:
        raise ValueError("the header differs from its copy")
    return metadata[b"simstudy"]

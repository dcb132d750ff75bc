"""Writes the tables of lakehouse/ with deltalake and PyIceberg, and in rows.json what deltalake reads from them."""

import datetime as dt
import json
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from deltalake import DeltaTable, write_deltalake
from pyiceberg.catalog.sql import SqlCatalog

# Folders and the log each escape these in their own way.
ARMS = ["control", "10% off", "e-mail/SMS", None]
UUID = "0c7d5e1a-3b52-4f0e-9a61-5d2f8e4b7c90"


def rows(first: int, end: int) -> pa.Table:
    """Returns some numbered rows."""
    ids = range(first, end)
    return pa.table(
        {
            "id": pa.array(ids),
            "arm": pa.array([ARMS[i % 4] for i in ids], pa.string()),
            "day": pa.array([dt.date(1970, 1, 2 + i // 8) for i in ids]),
            "y": pa.array([i + 0.5 for i in ids]),
        }
    )


def write_updated(path: Path) -> None:
    """Writes an unpartitioned table that is overwritten, updated and given a new column, with a change feed."""
    write_deltalake(path, rows(100, 104), configuration={"delta.enableChangeDataFeed": "true"})
    write_deltalake(path, rows(0, 6), mode="overwrite")
    DeltaTable(path).update({"y": "y + 1000"}, predicate="id < 2")
    write_deltalake(path, rows(6, 8).append_column("added", pa.array([7, 8])), mode="append", schema_mode="merge")


def write_partitioned(path: Path) -> None:
    """Writes a table with changes on both sides of a checkpoint, whose earlier commits have expired."""
    write_deltalake(path, rows(0, 8), partition_by=["arm", "day"])
    DeltaTable(path).update({"y": "y + 1000"}, predicate="id = 1")
    DeltaTable(path).create_checkpoint()
    DeltaTable(path).delete("id = 4")
    write_deltalake(path, rows(8, 10), mode="append")
    for version in range(2):
        (path / "_delta_log" / f"{version:020}.json").unlink()


def write_other_checkpoints(table: Path, out: Path) -> None:
    """Rewrites a table's checkpoint in the forms that deltalake does not write. Tests swap them in."""
    stem = f"{1:020}.checkpoint"
    whole = pq.read_table(table / "_delta_log" / f"{stem}.parquet")
    small: dict[str, Any] = {"store_schema": False, "write_statistics": False}
    needed = whole.select(["add", "remove", "metaData", "protocol"])
    (out / "parts").mkdir(parents=True)
    half = len(whole) // 2
    pq.write_table(needed[:half], out / "parts" / f"{stem}.{1:010}.{2:010}.parquet", row_group_size=2, **small)
    pages: dict[str, Any] = {"data_page_version": "2.0", "use_dictionary": False, "data_page_size": 1, "write_batch_size": 1}
    pq.write_table(needed[half:], out / "parts" / f"{stem}.{2:010}.{2:010}.parquet", **pages, **small)

    (out / "sidecar" / "_sidecars").mkdir(parents=True)
    pq.write_table(whole.select(["add", "remove"]), out / "sidecar" / "_sidecars" / f"{UUID}.parquet", **small)
    metadata = next(row for row in whole["metaData"].to_pylist(maps_as_pydicts="strict") if row)
    features = ["v2Checkpoint"]
    actions = [
        {"checkpointMetadata": {"version": 1}},
        {"protocol": {"minReaderVersion": 3, "minWriterVersion": 7, "readerFeatures": features, "writerFeatures": features}},
        {"metaData": metadata},
        {"sidecar": {"path": f"{UUID}.parquet", "sizeInBytes": 1, "modificationTime": 1}},
    ]
    (out / "sidecar" / f"{stem}.{UUID}.json").write_text("".join(json.dumps(action) + "\n" for action in actions))


def write_features(out: Path) -> None:
    """Writes tables with features that change how files are read, each with only a checkpoint for a log."""
    for name, setting in [("vectors-unused", {"delta.enableDeletionVectors": "true"}), ("mapped", {"delta.columnMapping.mode": "name"})]:
        write_deltalake(out / name, rows(0, 2), configuration=setting)
        DeltaTable(out / name).create_checkpoint()
        (out / name / "_delta_log" / f"{0:020}.json").unlink()


def write_iceberg(out: Path) -> None:
    """Writes an overwritten table. Its location is relative, so that its metadata hold no path of this machine."""
    before = Path.cwd()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        catalog = SqlCatalog("fixtures", uri="sqlite:///:memory:", warehouse="warehouse")
        catalog.create_namespace("db")
        table = catalog.create_table("db.trial", rows(0, 1).schema, location="iceberg")
        table.append(rows(0, 4))
        table.overwrite(rows(0, 3))
        os.chdir(before)
        shutil.copytree(Path(scratch) / "iceberg", out)


def write(out: Path) -> None:
    """Fills the folder."""
    write_updated(out / "updated")
    write_partitioned(out / "partitioned")
    write_other_checkpoints(out / "partitioned", out / "checkpoints")
    write_features(out)
    write_iceberg(out / "iceberg")
    tables = {}
    for name in ["updated", "partitioned"]:
        table = DeltaTable(out / name).to_pyarrow_table().sort_by("id")
        tables[name] = table.set_column(2, "day", table["day"].cast(pa.int32())).to_pylist()
    (out / "rows.json").write_text(json.dumps(tables) + "\n")

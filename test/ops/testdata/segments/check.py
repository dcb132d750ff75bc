"""Checks one engine's SQL against `runner assign`, on the cases that cases.py wrote. Prints each fault."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from engines import ENGINES, Engine, can_hold

Case = dict[str, Any]
ADDED = ["segment", "segment_best_arm"]


def read_query(case: Case, name: str) -> str:
    return Path(case["folder"], "result", name).read_text(encoding="utf-8")


def expected_names(own: list[str], added: list[str], dialect: str) -> list[str]:
    """Where the table has its own `segment`, that gives way in DuckDB, and the new columns do elsewhere."""
    if dialect == "duckdb":
        return [name + "_1" if name.lower() == "segment" else name for name in own] + added
    taken = "segment" in map(str.lower, own)
    return own + [taken * "kstar_" + name for name in added]


def compare(run: Engine, dialect: str, case: Case, file: str, added: list[str]) -> Iterator[str]:
    assigned = pq.read_table(Path(case["folder"], "assigned", "assignments")).to_pylist()
    if (arms := [row["segment_best_arm"] for row in assigned[: len(case["arms"])]]) != case["arms"]:
        yield f"assign gives the arms {arms}, so the rules do not try the column"
    for table in case["tables"]:
        if not can_hold(dialect, pq.read_schema(table)):
            continue
        names, rows = run(table, read_query(case, file))
        if names != expected_names(pq.read_schema(table).names, added, dialect):
            yield f"{file} gives the columns {names}"
        for row, want in zip(rows, assigned, strict=True):
            if list(row[-len(added) :]) != [want[name] for name in added]:
                yield f"{file} on {Path(table).name} gives {row!r}, and assign segment {want['segment']}"


def refuses(run: Engine, table: str, query: str, phrase: str = "") -> bool:
    try:
        run(table, query)
    except Exception as error:  # Each engine has errors of its own.
        return phrase in str(error)
    return False


def check(run: Engine, dialect: str, case: Case) -> Iterator[str]:
    file = f"sql/segments.{dialect}.sql"
    yield from compare(run, dialect, case, file, ADDED)
    if dialect == "duckdb":
        yield from compare(run, dialect, case, "segments.sql", ADDED[:1])
    elif dialect in ("spark", "postgres") and not refuses(run, case["tables"][0], read_query(case, "segments.sql")):
        yield "segments.sql runs in an engine that it is not written for"
    for text in case["unreadable"]:
        table = str(Path(case["folder"], "unreadable.parquet"))
        pq.write_table(pa.table({"x": [text]}), table)
        if not refuses(run, table, read_query(case, file), text):
            yield f"{text!r} is not refused by name"


def main(folder: str, dialect: str) -> None:
    cases = json.loads(Path(folder, "cases.json").read_text(encoding="utf-8"))
    with ENGINES[dialect]() as run:
        for case in cases:
            try:
                for fault in check(run, dialect, case):
                    print(f"{case['name']}: {fault}")
            except Exception as error:  # The other cases are still worth a report.
                print(f"{case['name']}: {str(error)[:600]}")
    print(f"checked {len(cases)} cases")


if __name__ == "__main__":
    main(*sys.argv[1:])

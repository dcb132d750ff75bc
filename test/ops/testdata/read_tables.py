"""Reads every table of a result with pyarrow and with DuckDB, and prints each one's name and rows."""

import re
import sys
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq


def main(result: Path) -> None:
    """Fails unless both readers give the same flat table, under names that any warehouse takes."""
    for path in sorted({p if p.parent == result else p.parent for p in result.rglob("*.parquet")}):
        table = pq.read_table(path)
        rows = duckdb.read_parquet(str(path / "*.parquet" if path.is_dir() else path)).fetchall()
        assert rows == [tuple(row.values()) for row in table.to_pylist()], path
        assert len({name.lower() for name in table.column_names}) == table.num_columns, path
        for field in table.schema:
            assert re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", field.name) and not pa.types.is_nested(field.type), (path, field)
        print(path.stem, table.num_rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

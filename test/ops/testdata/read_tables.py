"""Reads every table of some results with pyarrow, DuckDB and Spark, and prints each one's name and rows."""

import re
import sys
from collections import Counter
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import SparkSession


def check_statistics(file: Path) -> None:
    """Fails unless each text column states its true range, by which a query may skip the file."""
    parquet = pq.ParquetFile(file)
    for group in range(parquet.num_row_groups):
        for index, column in enumerate(parquet.read_row_group(group).columns):
            texts = [text.encode() for text in column.drop_null().to_pylist()] if column.type == pa.string() else []
            if texts:
                stated = parquet.metadata.row_group(group).column(index).statistics
                truth = (min(texts), max(texts), column.null_count)
                assert (stated.min_raw, stated.max_raw, stated.null_count) == truth, (file, index)


def check_table(path: Path, spark: SparkSession) -> int:
    """Fails unless all readers give the same flat table, under names that any warehouse takes."""
    table = pq.read_table(path)
    rows = [tuple(row.values()) for row in table.to_pylist()]
    assert rows == duckdb.read_parquet(str(path / "*.parquet" if path.is_dir() else path)).fetchall(), path
    frame = spark.read.parquet(str(path))
    assert frame.columns == table.column_names and Counter(map(tuple, frame.collect())) == Counter(rows), path
    assert len({name.lower() for name in table.column_names}) == table.num_columns, path
    for field in table.schema:
        assert re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", field.name) and not pa.types.is_nested(field.type), (path, field)
    for file in path.glob("*.parquet") if path.is_dir() else [path]:
        check_statistics(file)
    return len(rows)


def main(results: list[Path]) -> None:
    builder = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false")
    builder = builder.config("spark.driver.host", "127.0.0.1")
    spark = builder.config("spark.driver.bindAddress", "127.0.0.1").getOrCreate()
    for result in results:
        for path in sorted({p if p.parent == result else p.parent for p in result.rglob("*.parquet")}):
            print(path.stem, check_table(path, spark))
    spark.stop()


if __name__ == "__main__":
    main([Path(argument) for argument in sys.argv[1:]])

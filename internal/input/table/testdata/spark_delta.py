"""Writes the tables of spark-delta/ with Delta for Spark, and in rows.json what Spark reads from them.

    pip install pyarrow 'pyspark==3.5.*'    # Spark needs Java 17, and Delta's two jars
    mvn dependency:copy -DoutputDirectory=JARS -Dartifact=io.delta:delta-spark_2.12:3.3.2
    mvn dependency:copy -DoutputDirectory=JARS -Dartifact=io.delta:delta-storage:3.3.2
    python spark_delta.py JARS
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import SparkSession

VECTORS = "'delta.enableDeletionVectors' = 'true'"


def people(first: int, end: int) -> str:
    """Returns a query for some numbered rows. Rows 5 and 6 have values that could not be read as numbers."""
    return f"""
        SELECT /*+ COALESCE(1) */ id, element_at(array('control', '10% off'), int(id % 2) + 1) AS arm,
            CASE id WHEN 5 THEN double('inf') WHEN 8 THEN NULL ELSE double(id + 0.5) END AS y,
            CASE id WHEN 6 THEN 'unknown' ELSE concat('1970-01-0', id % 3 + 2) END AS day
        FROM range({first}, {end})"""


class Table:
    """A Delta table in a folder."""

    def __init__(self, spark: SparkSession, path: Path) -> None:
        self.spark = spark
        self.path = path
        self.name = f"delta.`{path}`"

    def run(self, *statements: str) -> None:
        """Runs statements in which @ stands for the table."""
        for statement in statements:
            self.spark.sql(statement.replace("@", self.name))

    def log(self) -> Any:  # noqa: ANN401
        """Returns Delta's own object for the log, read afresh."""
        logs = delta_classes(self.spark).DeltaLog
        logs.clearCache()
        return logs.forTable(self.spark._jsparkSession, str(self.path))

    def checkpoint(self) -> None:
        log = self.log()
        log.checkpoint()

    def commit(self, version: int) -> Path:
        return self.path / "_delta_log" / f"{version:020}.json"

    def added(self, version: int) -> dict[str, Any]:
        """Returns the first file that a commit adds."""
        actions = map(json.loads, self.commit(version).read_text().splitlines())
        return next(dict(action["add"]) for action in actions if "add" in action)

    def replace(self, version: int, old: dict[str, Any], new: dict[str, Any]) -> None:
        """Writes a commit that changes what the log says about a file."""
        self.commit(version).write_text(json.dumps({"remove": old}) + "\n" + json.dumps({"add": new}) + "\n")
        self.log()

    def rows(self) -> list[dict[str, Any]]:
        """Returns the rows, with dates as days since 1970."""
        frame = self.spark.table(self.name).orderBy("id")
        columns = ["unix_date(date(day)) AS day" if name == "day" else f"`{name}`" for name in frame.columns]
        return [row.asDict() for row in frame.selectExpr(*columns).collect()]


def delta_classes(spark: SparkSession) -> Any:  # noqa: ANN401
    assert spark._jvm is not None
    return spark._jvm.org.apache.spark.sql.delta


def write_deleted(table: Table) -> None:
    """Writes vectors on both sides of a checkpoint, several in one file, and one that replaces another."""
    table.run(
        f"CREATE TABLE @ USING delta PARTITIONED BY (arm) TBLPROPERTIES ({VECTORS}) AS {people(0, 24)}",
        "DELETE FROM @ WHERE id IN (0, 5, 6, 23)",
    )
    table.checkpoint()
    table.run("UPDATE @ SET y = y + 1000 WHERE id IN (2, 22)")


def write_inline(table: Table) -> None:
    """Writes vectors inside a V2 checkpoint and a commit. No statement makes these, so Delta's classes encode them."""
    table.run(
        f"CREATE TABLE @ USING delta TBLPROPERTIES ({VECTORS}, 'delta.checkpointPolicy' = 'v2') AS {people(0, 10)}",
        f"INSERT INTO @ {people(10, 20)}",
    )
    delta = delta_classes(table.spark)
    for version, deleted in enumerate([[1, 5, 6], [0, 3, 4, 9]]):
        bitmap = delta.deletionvectors.RoaringBitmapArray()
        for row in deleted:
            bitmap.add(row)
        data = bitmap.serializeAsByteArray(delta.deletionvectors.RoaringBitmapArrayFormat.Portable())
        vector = delta.actions.DeletionVectorDescriptor.inlineInLog(data, len(deleted))
        described = {
            "storageType": vector.storageType(),
            "pathOrInlineDv": vector.pathOrInlineDv(),
            "sizeInBytes": vector.sizeInBytes(),
            "cardinality": vector.cardinality(),
        }
        file = table.added(version)
        table.replace(2 + version, file, file | {"deletionVector": described})
        if version == 0:
            table.checkpoint()


def write_renamed(table: Table) -> None:
    """Writes a table that takes up mapping by name, swaps two names, and drops a column and adds its name again."""
    wider = f"SELECT *, id * 10 AS a, id * 100 AS b FROM ({people(10, 14)})"
    table.run(
        f"CREATE TABLE @ USING delta PARTITIONED BY (arm) AS {wider}",
        "ALTER TABLE @ SET TBLPROPERTIES ('delta.columnMapping.mode' = 'name')",
        "ALTER TABLE @ RENAME COLUMN arm TO offer",
        "ALTER TABLE @ RENAME COLUMN a TO `net spend`",
        "ALTER TABLE @ RENAME COLUMN b TO a",
        "ALTER TABLE @ DROP COLUMN y",
        "ALTER TABLE @ ADD COLUMN y double",
        f"INSERT INTO @ SELECT id, arm, day, id * 10, id * 100, y FROM ({people(14, 18)})",
    )


def write_ids(table: Table) -> None:
    """Writes a table with mapping by id and a vector, in which one file has other names, as a converted table's do."""
    settings = f"{VECTORS}, 'delta.columnMapping.mode' = 'id'"
    table.run(f"CREATE TABLE @ USING delta PARTITIONED BY (arm) TBLPROPERTIES ({settings}) AS {people(10, 18)}")
    file = table.added(0)
    content = pq.read_table(table.path / unquote(file["path"]), partitioning=None)
    fields = [field.with_name(f"other_{i}") for i, field in enumerate(content.schema)]
    other = table.path / "other-names.parquet"
    pq.write_table(pa.table(content.columns, schema=pa.schema(fields)), other, store_schema=False)
    table.replace(1, file, file | {"path": other.name, "size": other.stat().st_size})
    table.run("ALTER TABLE @ RENAME COLUMN y TO spend", "DELETE FROM @ WHERE id IN (12, 13)")
    table.checkpoint()


def write_large(table: Table) -> None:
    """Writes a file of several splits, whose vector has all three of Roaring's containers."""
    table.spark.conf.set("parquet.writer.version", "v2")
    table.spark.conf.set("spark.sql.parquet.compression.codec", "zstd")
    table.run(
        f"CREATE TABLE @ USING delta TBLPROPERTIES ({VECTORS}) AS SELECT id FROM range(0, 3300000, 1, 1)",
        "DELETE FROM @ WHERE id < 20000 AND id % 3 = 0 OR id BETWEEN 1000000 AND 2250000 OR id % 100000 = 99999",
    )


def relocate(log: Path, old: str) -> None:
    """Moves the absolute paths in a log from one folder to /TABLES, where a test can put the tables in a bucket."""
    for commit in log.glob("*.json"):
        commit.write_text(commit.read_text().replace(f"file:{old}", "/TABLES"))
    for path in log.glob("*.parquet"):
        checkpoint = pq.read_table(path)
        actions = checkpoint.to_pylist()
        for file in (action["add"] for action in actions if action["add"]):
            for holder, key in [(file, "path"), (file["deletionVector"], "pathOrInlineDv")]:
                if holder:
                    holder[key] = holder[key].replace(f"file:{old}", "/TABLES")
        moved = pa.Table.from_pylist(actions, checkpoint.schema)
        pq.write_table(moved, path, store_schema=False, write_statistics=False)


def write(spark: SparkSession, out: Path) -> None:
    """Fills the folder."""
    tables = {name: Table(spark, out / name) for name in ["deleted", "cloned", "inline", "renamed", "ids"]}
    write_deleted(tables["deleted"])
    tables["cloned"].run(f"CREATE TABLE @ SHALLOW CLONE {tables['deleted'].name}")
    write_inline(tables["inline"])
    write_renamed(tables["renamed"])
    write_ids(tables["ids"])
    Table(spark, out / "empty").run("CREATE TABLE @ (id long) USING delta")
    write_large(Table(spark, out / "large"))
    (out / "rows.json").write_text(json.dumps({name: table.rows() for name, table in tables.items()}) + "\n")
    for checksum in list(out.rglob("*.crc")):
        checksum.unlink()
    relocate(out / "cloned" / "_delta_log", str(out))


def main() -> None:
    """Replaces the fixtures."""
    settings = {
        "spark.driver.extraClassPath": f"{sys.argv[1]}/*",
        "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
        "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
        "spark.sql.shuffle.partitions": "1",
        "spark.databricks.delta.snapshotPartitions": "1",
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
    }
    spark = SparkSession.Builder().master("local[1]").config(map=dict(settings)).getOrCreate()
    out = Path(__file__).parent / "spark-delta"
    with tempfile.TemporaryDirectory() as scratch:
        write(spark, Path(scratch))
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(scratch, out)


if __name__ == "__main__":
    main()

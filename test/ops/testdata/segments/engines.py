"""Starts the engines that can run here, and stand-ins for the others. Each has a session far from UTC."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import psycopg
import pyarrow as pa
import pyarrow.parquet as pq
import sqlglot
from psycopg import sql
from pyspark.sql import SparkSession
from sqlglot import exp

ZONE = "America/St_Johns"

# A query's column names, and its rows.
Answer = tuple[list[str], list[tuple[Any, ...]]]
# An engine runs a query with a Parquet file as the table `customers`.
Engine = Callable[[str, str], Answer]


@contextmanager
def start_duckdb() -> Iterator[Engine]:
    with duckdb.connect() as connection:
        connection.execute(f"SET TimeZone = '{ZONE}'")

        def run(table: str, query: str) -> Answer:
            connection.read_parquet(table).create_view("customers")
            result = connection.sql(query).to_arrow_table()
            return result.column_names, list(zip(*(column.to_pylist() for column in result.columns), strict=True))

        yield run


@contextmanager
def start_spark() -> Iterator[Engine]:
    settings = {
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1",  # Short queries gain nothing from more.
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.session.timeZone": ZONE,
    }
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    builder = SparkSession.Builder().master("local[1]")
    for key, value in settings.items():
        builder = builder.config(key, value)
    with tempfile.TemporaryDirectory() as folder, builder.config("spark.sql.warehouse.dir", folder).getOrCreate() as spark:
        spark.sparkContext.setLogLevel("OFF")

        def run(table: str, query: str) -> Answer:
            spark.read.parquet(table).createOrReplaceTempView("customers")
            answers = []
            for ansi in ("false", "true"):  # These are the defaults of Spark 3 and of Spark 4.
                spark.conf.set("spark.sql.ansi.enabled", ansi)
                result = spark.sql(query)
                answers.append((result.columns, [tuple(row) for row in result.collect()]))
            assert repr(answers[0]) == repr(answers[1]), "ANSI mode changes the answer"
            return answers[0]

        yield run


POSTGRES_TYPES = {
    pa.bool_(): "boolean",
    pa.int64(): "bigint",
    pa.float32(): "real",
    pa.float64(): "double precision",
    pa.string(): "text",
    pa.date32(): "date",
    pa.time64("us"): "time",
    pa.timestamp("us"): "timestamp",
    pa.timestamp("us", "UTC"): "timestamptz",
    pa.duration("us"): "interval",
}


@contextmanager
def postgres_server() -> Iterator[str]:
    """Runs Debian's PostgreSQL with no network, and gives the folder of its socket."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    user = "postgres" if os.geteuid() == 0 else None  # It refuses to run as root.
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def call(program: str, *arguments: str) -> None:
            command = [str(programs / program), "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        call("initdb", "--username=kstar", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync")
        call("pg_ctl", "start", "--log", f"{folder}/log", "-o", f"-c listen_addresses='' -c fsync=off -k {folder}")
        try:
            yield folder
        finally:
            call("pg_ctl", "stop", "--mode=immediate")


@contextmanager
def start_postgres() -> Iterator[Engine]:
    with postgres_server() as socket, psycopg.connect(host=socket, user="kstar", dbname="postgres") as connection:
        connection.autocommit = True
        connection.execute(f"SET TimeZone = '{ZONE}'; SET DateStyle = 'SQL, DMY'".encode())
        for name in ("date", "timestamp", "timestamptz"):  # The driver parses these only in the ISO style.
            connection.adapters.register_loader(name, psycopg.types.string.TextLoader)

        def run(table: str, query: str) -> Answer:
            rows = pq.read_table(table)
            columns = sql.SQL(", ").join(
                sql.Identifier(field.name) + sql.SQL(" " + POSTGRES_TYPES.get(field.type, "numeric"))
                for field in rows.schema
            )
            connection.execute(sql.SQL("DROP TABLE IF EXISTS customers; CREATE TABLE customers ({})").format(columns))
            with connection.cursor().copy("COPY customers FROM STDIN") as copy:
                for row in rows.to_pylist():
                    copy.write_row(list(row.values()))
            cursor = connection.execute(query.encode())
            return [column.name for column in cursor.description or []], cursor.fetchall()

        yield run


def for_duckdb(node: exp.Expr) -> exp.Expr:
    """Translates what sqlglot does not."""
    if isinstance(node, exp.ToVariant):
        return exp.Paren(this=node.this)
    if isinstance(node, exp.Normalize):
        return exp.Anonymous(this="NFC_NORMALIZE", expressions=[node.this])
    return node


@contextmanager
def start_translated(dialect: str) -> Iterator[Engine]:
    """Stands in for an engine that cannot run here: sqlglot parses its SQL, and DuckDB runs the translation."""
    with start_duckdb() as run:
        yield lambda table, query: run(table, sqlglot.parse_one(query, read=dialect).transform(for_duckdb).sql("duckdb"))


ENGINES: dict[str, Callable[[], AbstractContextManager[Engine]]] = {
    "duckdb": start_duckdb,
    "spark": start_spark,
    "postgres": start_postgres,
    "bigquery": partial(start_translated, "bigquery"),
    "snowflake": partial(start_translated, "snowflake"),
}


def can_hold(dialect: str, schema: pa.Schema) -> bool:
    """Tells whether an engine has a table's types, and allows its names."""
    lacks = {"spark": pa.time64("us"), "bigquery": pa.float32(), "snowflake": pa.float32()}
    if dialect == "bigquery" and any("." in name for name in schema.names):
        return False
    return dialect not in lacks or lacks[dialect] not in schema.types

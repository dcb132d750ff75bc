"""Writes one small table with pyarrow, pandas, Polars, DuckDB and Spark, for the reader's tests.

    pip install pyarrow pandas polars duckdb pyspark    # Spark needs Java 17
    pip install deltalake 'pyiceberg[sql-sqlite]' openpyxl xlsxwriter
    python make_fixtures.py [written] [special] [lakehouse] [workbooks]

The arguments name the folders to replace, by default all. The modules of their names describe the last three.
spark_delta.py is run by itself.
written/ gets the files, and expected.json what each column must read as, worked out from the
Python values. shared.json gets digests of pyarrow's reading of the public Parquet test files.
"""

import datetime as dt
import hashlib
import json
import math
import shutil
import struct
import sys
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb
import lakehouse
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import special
import workbooks

HERE = Path(__file__).resolve().parent
OUT = HERE / "written"
SHARED = HERE.parents[3] / "shared" / "data" / "parquet"
ROWS = 40
EPOCH = dt.datetime(1970, 1, 1)  # noqa: DTZ001 (the table's timestamps have no zone)
# pyarrow overflows on the year 290000 in int96_from_spark.parquet. These are the microseconds that Spark was given.
MISREAD = {-7188624036226874385: 9089380393200000000}
ARMS = ["control", "10% off", "e-mail/SMS"]
CITIES = ["Zürich", "São Paulo", "東京", 'The "Big" Apple, NY', "None"]

COLUMNS: dict[str, tuple[pa.DataType, Callable[[int], object]]] = {
    "i8": (pa.int8(), lambda i: i * 6 - 128),
    "i16": (pa.int16(), lambda i: i * 1600 - 32768),
    "i32": (pa.int32(), lambda i: (-1) ** i * (2**31 - 1 - i)),
    "i64": (pa.int64(), lambda i: (-1) ** i * (2**63 - 1 - i)),
    "u8": (pa.uint8(), lambda i: 255 - i),
    "u16": (pa.uint16(), lambda i: 65535 - i),
    "u32": (pa.uint32(), lambda i: 2**32 - 1 - i),
    "u64": (pa.uint64(), lambda i: 2**64 - 1 - i),
    "f16": (pa.float16(), lambda i: i / 4 - 3),
    "f32": (pa.float32(), lambda i: i / 8 - 2),
    "f64": (pa.float64(), lambda i: (i - 20) / 7),
    "price": (pa.decimal128(9, 2), lambda i: Decimal(i * 1230 - 9999) / 100),
    "amount": (pa.decimal128(18, 6), lambda i: Decimal(i * 12345678901234567 - 7) / 10**6),
    "big_id": (pa.decimal128(38, 0), lambda i: Decimal((-1) ** i * (10**37 + i))),
    "flag": (pa.bool_(), lambda i: i % 3 == 0),
    "city": (pa.string(), lambda i: CITIES[i % 5]),
    "zip": (pa.string(), lambda i: f"{i * 613:05d}"),
    "day": (pa.date32(), lambda i: dt.date(1969, 12, 1) + dt.timedelta(days=i * 555)),
    "seen": (pa.timestamp("us"), lambda i: EPOCH + dt.timedelta(days=i * 500 - 600, milliseconds=i * 1234567)),
    "at": (pa.time64("us"), lambda i: dt.time(i % 24, i, 59 - i)),
}


def build() -> pa.Table:
    """Returns the table. Each column but the first two has nulls in its own rows."""
    data = {"row": pa.array(range(ROWS)), "arm": pa.array(ARMS[i % 3] for i in range(ROWS))}
    for j, (name, (kind, value)) in enumerate(COLUMNS.items()):
        data[name] = pa.array([None if (i + j) % 7 == 3 else value(i) for i in range(ROWS)], kind)
    return pa.table(data)


def number(value: object) -> float | None:
    """Returns what a value must read as in a numeric column."""
    match value:
        case dt.datetime():
            since = value.replace(tzinfo=None) - EPOCH
            return (since.days * 86400 + since.seconds + since.microseconds / 1e6) / 86400
        case dt.date():
            return float((value - EPOCH.date()).days)
        case dt.time():
            return float(3600 * value.hour + 60 * value.minute + value.second)
        case int() | float() | Decimal() if not math.isnan(value):
            return float(value)
    return None


def label(value: object) -> str | None:
    """Returns what a value must read as in a column of labels."""
    match value:
        case None:
            return None
        case bool():
            return str(value).lower()
        case bytes():
            return value.decode()
        case dt.datetime():
            return value.isoformat(" ", "microseconds").rstrip("0").rstrip(".").removesuffix(" 00:00:00")
        case float() | Decimal():
            text = format(Decimal(str(value)), "f")
            return text.rstrip("0").rstrip(".") if "." in text else text
    return str(value)


def cast(table: pa.Table, **kinds: pa.DataType) -> pa.Table:
    """Returns the table with some columns in other types."""
    return pa.table({name: table[name].cast(kinds.get(name, table[name].type)) for name in table.column_names})


def write_pyarrow(table: pa.Table) -> None:
    """Covers the codecs, page versions and encodings, and both forms of IPC."""
    nested = table.add_column(1, "tags", pa.array([[i, None] for i in range(ROWS)]))
    nested = nested.add_column(3, "address", pa.array([{"street": "x", "floor": i} for i in range(ROWS)]))
    small: dict[str, Any] = {"store_schema": False, "write_statistics": False}
    for codec in ["snappy", "gzip", "zstd", "brotli", "lz4"]:
        pq.write_table(nested, OUT / f"pyarrow-{codec}.parquet", compression=codec, **small)
    pq.write_table(table, OUT / "pyarrow-int96.parquet", use_deprecated_int96_timestamps=True, version="1.0", **small)
    pages: dict[str, Any] = {"data_page_size": 1, "write_batch_size": 9, "row_group_size": 25, **small}
    pq.write_table(table, OUT / "pyarrow-checksums.parquet", compression="none", write_page_checksum=True, **pages)
    encodings = dict.fromkeys(["row", "i32", "i64", "u64", "day", "seen"], "DELTA_BINARY_PACKED")
    encodings |= dict.fromkeys(["f16", "f32", "f64", "i16", "amount"], "BYTE_STREAM_SPLIT")
    encodings |= {"city": "DELTA_LENGTH_BYTE_ARRAY", "zip": "DELTA_BYTE_ARRAY", "big_id": "DELTA_BYTE_ARRAY"}
    pq.write_table(
        cast(table, seen=pa.timestamp("ns", "Asia/Tokyo"), at=pa.time32("ms")),
        OUT / "pyarrow-v2.parquet",
        data_page_version="2.0",
        use_dictionary=False,
        column_encoding=encodings,
        store_decimal_as_integer=True,
        **pages,
    )
    coded = pa.dictionary(pa.int8(), pa.string())
    other = cast(nested, arm=coded, city=coded, zip=pa.large_string(), day=pa.date64(), big_id=pa.decimal256(50, 2))
    with pa.ipc.new_file(OUT / "pyarrow-lz4.arrow", other.schema, options=pa.ipc.IpcWriteOptions(compression="lz4")) as w:
        w.write_table(other, max_chunksize=25)
    with pa.ipc.new_stream(OUT / "pyarrow.arrows", other.schema) as w:
        w.write_table(other, max_chunksize=25)
    pyarrow.csv.write_csv(cast(table, f16=pa.float64()), OUT / "pyarrow.csv")
    pq.write_to_dataset(table, OUT / "pyarrow-folder", ["arm"], basename_template="part-{i}.parquet", **small)


def write_pandas(table: pa.Table) -> None:
    """Writes with a shuffled index, which pandas stores as a column."""
    frame = cast(table, f16=pa.float32()).to_pandas(types_mapper=pd.ArrowDtype).sample(frac=1, random_state=1)
    frame["arm"] = frame["arm"].astype(str).astype("category")
    frame.to_parquet(OUT / "pandas.parquet")
    frame.to_feather(OUT / "pandas.feather", compression="zstd")
    frame.to_csv(OUT / "pandas.csv")
    frame.to_csv(OUT / "pandas-german.csv", sep=";", decimal=",", index=False, encoding="utf-16", columns=["row", "arm", "city", "day"])


def write_polars(table: pa.Table) -> None:
    """Polars writes strings as views in IPC."""
    frame = pl.DataFrame(cast(table, f16=pa.float32())).with_columns(pl.col("arm").cast(pl.Categorical))
    frame.write_parquet(OUT / "polars.parquet")
    frame.write_ipc(OUT / "polars.arrow")
    frame.write_ipc_stream(OUT / "polars.arrows", compression="zstd")
    frame.write_csv(OUT / "polars.csv")


def write_duckdb(table: pa.Table) -> None:
    """Adds a UUID, an interval and a map, which must do no harm."""
    db = duckdb.connect()
    db.register("trial", cast(table, f16=pa.float32()))
    extra = "select *, '123e4567-e89b-12d3-a456-426614174000'::uuid as uuid, interval 1 day as wait, map {'a': 1} as m from trial"
    db.execute(f"copy ({extra}) to '{OUT}/duckdb.parquet'")
    db.execute(f"copy trial to '{OUT}/duckdb-v2.parquet' (parquet_version v2, compression lz4_raw)")
    db.execute(f"copy trial to '{OUT}/duckdb-folder' (format parquet, partition_by (arm))")
    db.execute(f"copy trial to '{OUT}/duckdb.tsv.gz' (delimiter '\t', nullstr '\\N')")


def write_spark(table: pa.Table) -> None:
    """Spark has no unsigned integers or times of day, and writes INT96, page checksums and .crc files."""
    from pyspark.sql import SparkSession  # Only this folder needs it.

    source = OUT / "for-spark.parquet"
    pq.write_table(cast(table.drop_columns(["at"]), f16=pa.float32(), seen=pa.timestamp("us", "UTC")), source)
    spark = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false")
    spark = spark.config("spark.driver.bindAddress", "127.0.0.1").config("spark.driver.host", "127.0.0.1")
    session = spark.config("spark.sql.session.timeZone", "UTC").getOrCreate()
    frame = session.read.parquet(str(source))
    frame.write.partitionBy("arm", "flag").parquet(str(OUT / "spark-folder"))
    variant = frame.selectExpr("parse_json('{\"a\": 1}') as payload", "*")
    variant.write.option("compression", "lz4").option("parquet.writer.version", "v2").parquet(str(OUT / "spark-v2"))
    frame.limit(0).write.mode("append").parquet(str(OUT / "spark-v2"))
    frame.repartition(2).write.option("header", "true").csv(str(OUT / "spark-csv"))
    session.stop()
    source.unlink()


def write_deltas() -> None:
    """Writes several blocks of deltas, whose widths run from a few bits to all."""
    mixed = [(i * i * 0x9E3779B97F4A7C15 + 2**63) % 2**64 - 2**63 for i in range(1100)]
    wide = pa.array([v >> (i // 17 % 64) for i, v in enumerate(mixed)], pa.int64())
    narrow = pa.array([v >> 32 >> (i // 17 % 32) for i, v in enumerate(mixed)], pa.int32())
    table = pa.table({"wide": wide, "narrow": narrow})
    pq.write_table(table, HERE / "deltas.parquet", use_dictionary=False, column_encoding="DELTA_BINARY_PACKED")


def digest(column: pa.ChunkedArray) -> str:
    """Hashes a column as the test does: a line per row, with a label or a double's bits."""
    if pa.types.is_binary(column.type) or pa.types.is_string(column.type):
        lines = [label(v) or "" for v in column.to_pylist()]
    else:
        values: list[float | None]
        if pa.types.is_timestamp(column.type):  # past the year 9999 there is no Python datetime
            micros = [MISREAD.get(v, v) for v in column.cast(pa.int64()).to_pylist()]
            values = [None if v is None else (v // 10**6 + v % 10**6 / 1e6) / 86400 for v in micros]
        else:
            values = [number(v) for v in column.to_pylist()]
        lines = ["" if v is None else struct.pack(">d", v).hex() for v in values]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]


def write_all() -> None:
    """Writes the table with every writer, and what it must read as."""
    table = build()
    for write in [write_pyarrow, write_pandas, write_polars, write_duckdb, write_spark]:
        write(table)
    write_deltas()
    lines = [
        f"{json.dumps(name)}: {json.dumps({'numbers': list(map(number, values)), 'labels': list(map(label, values))})}"
        for name, values in table.to_pydict().items()
    ]
    (HERE / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    digests = {}
    for path in sorted(SHARED.glob("*.parquet")):
        public = pq.read_table(path, coerce_int96_timestamp_unit="us")
        digests[path.name] = {f.name: digest(public[f.name]) for f in public.schema if not pa.types.is_nested(f.type)}
    (HERE / "shared.json").write_text(json.dumps(digests, indent=1) + "\n")


def main() -> None:
    """Replaces the fixtures."""
    writers: dict[str, Callable[[], None]] = {
        "written": write_all,
        "special": lambda: special.write(HERE / "special"),
        "lakehouse": lambda: lakehouse.write(HERE / "lakehouse"),
        "workbooks": lambda: workbooks.write(HERE / "workbooks"),
    }
    for name in sys.argv[1:] or writers:
        write = writers[name]
        shutil.rmtree(HERE / name, ignore_errors=True)
        (HERE / name).mkdir()
        write()


if __name__ == "__main__":
    main()

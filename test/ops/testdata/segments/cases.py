"""Writes an experiment, and new rows, for each kind of column that a rule may test."""

import csv
import json
import random
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

CONTROL, OFFER = "none", "O'Neil's \\ ${env:HOME} \"10%\""
NAN = float("nan")


@dataclass(frozen=True)
class Case:
    """One covariate. The offer helps people with the values in `helped`, and harms those in `harmed`."""

    name: str
    helped: Sequence[object]
    harmed: Sequence[object]
    # Values that only the new rows have.
    new: Sequence[object] = ()
    # Without a type, the tables are CSV files.
    type: pa.DataType | None = None
    flags: str = ""
    column: str = "x"
    treatment: str = "arm"
    delimiter: str = ","
    # Text for which the SQL must fail.
    unreadable: Sequence[str] = ()
    # The SQL comes from `infer` on what release 2 made of this case's experiment, in testdata/release2.
    stored: bool = False
    # Durations are left out of the rules, so there the SQL has nobody to tell apart.
    in_rules: bool = True


def decimals(text: str) -> list[Decimal]:
    return [Decimal(word) for word in text.split()]


def around_new_year(hours: range, zone: bool = True) -> list[datetime]:
    midnight = datetime(2024, 1, 1, tzinfo=UTC if zone else None)
    return [midnight + timedelta(hours=hour) for hour in hours]


LABELS = "--categorical x"
TEXT = pa.string()
BEFORE, AFTER = range(-15, 0), range(15)
SPACES = "\t\n\v\f\r \x85\xa0\u1680\u2000\u2007\u200a\u200b\u2028\u2029\u202f\u205f\u3000\ufeff"
MISSING = [None, "", " ", "NA", "n/a", "NULL", "NaN", "None", ".", "\\N"]

# A rule lists the levels of one side only, so where the levels are the point both sides have awkward ones.
CASES = [
    Case("quotes", ["O'Hare", "a\\b", "x'); DROP TABLE customers; --", "${env:HOME}", "end\\"],
         ["O''Hare", "a\\\\b", 'say "no"', "${java.version}", "`\\u0041'"],
         [None, "", "NA", "o'hare", "OHare", "ab"], TEXT, column='the "store"; -- `a\\b`'),
    Case("spaces", ["Lyon", "New\xa0York"], ["Nice", "San\u2009José", "New York"],
         [space + city + 2 * space for space in SPACES for city in ("Lyon", "Nice")] + ["\u200cLyon", "Ly\ton"],
         TEXT, column="Città di " + "é" * 20),
    Case("accents", ["Zoë", "서울", "😀"], ["José", "Zoe", "東京"], ["Zoe\u0308", "Jose\u0301", "\u1109\u1165\u110b\u116e\u11af"],
         TEXT, column="select"),
    Case("merged levels", ["3", "3.00", "-1.0", "1.1", "007"], ["4.0", "4", "1.10", "7", "0"],
         ["3.", "4.000", "03", "1.100", "7.0", "-0", "3e0", None], TEXT, LABELS),
    Case("decimal levels", decimals("49.00 19.90 0.05"), decimals("10.00 100.00 29.50 0.00"),
         [None, Decimal("4.90")], pa.decimal128(10, 2), LABELS),
    Case("decimal levels as text", ["49.00", "19.90", "0.05"], ["10.00", "29.50", "0.00"], [None, "4.90"], flags=LABELS),
    Case("double levels", [2.0, 1e7, 1e-5, 2e16], [0.0, 3e7, 2.5e-7, 0.1, 3e16], [None, NAN, -0.0], pa.float64(), LABELS),
    Case("float levels", [0.1, 0.7, 3.0], [0.2, 0.3, 4.0], [None, NAN], pa.float32(), LABELS),
    Case("long ids", [2**60, 2**60 + 2], [2**60 + 1, 2**60 + 3], [None, 2**60 + 4], pa.int64(), LABELS),
    Case("comma levels", ["0,5", "2"], ["1,5", "3,0"], [None, "2,0", "3"], flags=LABELS, delimiter=";"),
    Case("boolean levels", [True], [False], [None], pa.bool_(), LABELS),
    Case("true and false", ["TRUE", "maybe"], ["False", "never"], ["true", "tRuE", "FALSE", "t", None], TEXT),
    Case("yes and no", ["yes"], ["no"], [None], flags=LABELS),
    Case("clock levels", ["08:45", "12:00"], ["09:30", "18:00"], [None], flags=LABELS),
    Case("date levels", [date(2024, 1, 1)], [date(2024, 1, 2), date(2024, 2, 1)], [None], pa.date32(), LABELS),
    Case("timestamp levels", around_new_year(range(2)), around_new_year(range(2, 4)),
         around_new_year(range(-9, 9)), pa.timestamp("us", "UTC"), LABELS),
    Case("missing labels", ["NA", "US"], ["EU", "APAC"], [None, "unknown", "-1", "-1.0"], TEXT,
         "--missing-values unknown,-1"),
    Case("doubles", [0.1 + 0.2, 0.4, 1e300 / 1e290], [0.3, -1e-7, 0.0], [None, NAN, -999.0, 999.0], pa.float64(),
         "--missing-values -999,999"),
    Case("missing doubles", [None, NAN, -999.0], [1.0, 2.0, -1000.0], [], pa.float64(), "--missing-values -999"),
    Case("floats", [0.7, 0.8, 0.9], [0.1, 0.6, 0.69], [None, NAN, 0.5, 0.75], pa.float32()),
    Case("decimals", decimals("0.30 12.10"), decimals("0.29 -4.00 0.00"), [None], pa.decimal128(30, 2), column="a.b"),
    Case("integers", [5, 6, 10**12], [-3, 0, 4], [None], pa.int64(), column="segment"),
    Case("booleans", [True], [False], [None], pa.bool_(), treatment="Segment"),
    Case("truth as text", ["yes", "TRUE"], ["No", "false"], ["Y", "n", "t", "F", *MISSING]),
    Case("numbers as text", ["1e3", "+500", " 120.5\xa0"], ["-4", ".5", "5.", "?"], ["-1.0", "-1", "1E-3", *MISSING],
         flags="--missing-values ?,-1"),
    Case("amounts", ["$1,200.50", "$999", "$12,000"], ["$5.25", "-$1,500.00", "$0"], MISSING,
         unreadable=["12 kg", "1,5", "0x10", "1d"]),
    Case("percentages", ["7.1%", "50 %", "100%"], ["7%", "0.5%", "-20%"], MISSING),
    Case("decimal commas", ["1.200,5", "1.234", "999,25"], ["1,234", "0,5", "-2.000"], [None, "NA"], delimiter=";"),
    Case("dates", [date(2024, 1, day) for day in range(1, 9)], [date(2023, 12, 31), date(1969, 7, 20)],
         [None, date(9999, 12, 31)], pa.date32(), "--missing-values 9999-12-31"),
    Case("timestamps", around_new_year(AFTER), around_new_year(BEFORE), [None], pa.timestamp("us", "UTC")),
    Case("timestamps without a zone", around_new_year(AFTER, zone=False), around_new_year(BEFORE, zone=False),
         [None], pa.timestamp("us")),
    Case("timestamps as text", ["2024-01-01", "2024-01-01T00:00:00Z", "2023-12-31 23:00:00-02:00", "2024-01-01 03:00"],
         ["2023-12-31", "2023-12-31 23:59:59.5", "2024-01-01T01:00:00+0530", "2023-12-31 20:00:00 UTC"], MISSING,
         unreadable=["2024-02-31", "01/02/2024", "today"]),
    Case("day first", ["01/02/2024", "13/02/2024 9:05", "2024/02/03"], ["02/01/2024", "31.01.2024", "00/00/0000"],
         ["3-1-2024", "04.02.2024", *MISSING], flags="--missing-values 00/00/0000"),
    Case("month first", ["02/01/2024", "2/13/2024"], ["01/02/2024", "1/31/2024"], [None]),
    Case("stored by release 2", ["$1,200.50", "$999"], ["$5.25", "$0", "?"], MISSING, flags="--missing-values ?",
         treatment="segment", stored=True),
    Case("durations", [timedelta(hours=30)], [timedelta(minutes=5)], [None], pa.duration("us"), in_rules=False),
    Case("duration levels", [timedelta(hours=30)], [timedelta(minutes=5)], [None], pa.duration("us"), LABELS,
         in_rules=False),
]  # fmt: skip


def write_table(case: Case, path: Path, columns: dict[str, list[object]]) -> Path:
    """Writes a Parquet file or, for a case without a type, a CSV file. Returns its path."""
    if case.type is not None:
        pq.write_table(as_arrow(case, columns, case.type), path.with_suffix(".parquet"))
        return path.with_suffix(".parquet")
    with path.with_suffix(".csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=case.delimiter).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return path.with_suffix(".csv")


def as_arrow(case: Case, columns: dict[str, list[object]], kind: pa.DataType) -> pa.Table:
    return pa.table({name: pa.array(cells, kind if name == case.column else None) for name, cells in columns.items()})


def write_trial(case: Case, folder: Path) -> Path:
    rng = random.Random(1)
    sides = [rng.choice((1, -1)) for _ in range(1200)]
    treated = [rng.randrange(2) for _ in sides]
    return write_table(case, folder / "trial", {
        "id": list(range(len(sides))),
        case.treatment: [OFFER if arm else CONTROL for arm in treated],
        "y": [100 * side * arm + rng.randrange(10) for side, arm in zip(sides, treated, strict=True)],
        "other": [rng.randrange(2) for _ in sides],
        case.column: [rng.choice(case.helped if side > 0 else case.harmed) for side in sides],
    })  # fmt: skip


def write_case(case: Case, folder: Path) -> dict[str, object]:
    """Writes a case's files, and describes it to the test and to check.py."""
    folder.mkdir()
    values = [*case.helped, *case.harmed, *case.new]
    new: dict[str, list[object]] = {"id": list(range(len(values))), case.column: values}
    new |= {case.treatment: [CONTROL] * len(values), "other": [0] * len(values)}
    rows = write_table(case, folder / "new", new)
    tables = [rows]
    if case.type is None:  # A warehouse may hold a CSV file as text, or with the types that a loader guessed.
        tables = [folder / "text.parquet", folder / "guessed.parquet"]
        pq.write_table(as_arrow(case, new, TEXT), tables[0])
        pq.write_table(duckdb.read_csv(str(rows), sep=case.delimiter).to_arrow_table(), tables[1])
    flags = ["--input", str(write_trial(case, folder)), "--treatment", case.treatment, "--control", CONTROL]
    return {
        "name": case.name,
        "folder": str(folder),
        "flags": flags + case.flags.split(),
        "stored": case.stored,
        "new": str(rows),
        "tables": [str(table) for table in tables],
        "unreadable": case.unreadable,
        # The right arms of the first new rows.
        "arms": [OFFER] * len(case.helped) + [CONTROL] * len(case.harmed) if case.in_rules else [],
    }


if __name__ == "__main__":
    root = Path(sys.argv[1])
    written = [write_case(case, root / str(number)) for number, case in enumerate(CASES)]
    (root / "cases.json").write_text(json.dumps(written), encoding="utf-8")

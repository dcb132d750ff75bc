"""Opens every Arrow stream in a scratch folder with pyarrow, and compares its scores with a result's."""

import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq


def main(scratch: Path, result: Path) -> None:
    """Prints the columns of the published scores that scratch holds, with the same types and values."""
    published = pq.read_table(result / "scores")
    blocks: dict[str, list[pa.Table]] = {"scores": [], "predictors": []}
    for path in sorted(scratch.rglob("*.arrows")):
        table = pa.ipc.open_stream(path.read_bytes()).read_all()
        table.validate(full=True)
        blocks.get(path.name.split("-")[0], []).append(table)
    for table in map(pa.concat_tables, blocks.values()):
        for field in table.schema:
            want = published[field.name]
            assert field.type == want.type or pa.types.is_dictionary(field.type), field
            assert table[field.name].cast(want.type).equals(want), field
            print(field.name, end=" ")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))

"""The other side of partitions-and-delta.test.ts. It calls the function that is named, and prints the result as JSON."""

import datetime as dt
import json
import os
import random
import sys
from decimal import Decimal

import duckdb
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
from deltalake import DeltaTable, write_deltalake

EPOCH = dt.datetime(1970, 1, 1)
WORDS = ["007", "a b", "é/😀", "x=%41+", "NULL", "__proto__"]

TYPES = {
    "text": pa.string(),
    "bytes": pa.binary(),
    "flag": pa.bool_(),
    "i8": pa.int8(),
    "i16": pa.int16(),
    "i32": pa.int32(),
    "i64": pa.int64(),
    "f32": pa.float32(),
    "f64": pa.float64(),
    "price": pa.decimal128(9, 2),
    "wide": pa.decimal128(38, 10),
    "day": pa.date32(),
    "at": pa.timestamp("us", "UTC"),
    "local": pa.timestamp("us"),
    "list": pa.list_(pa.struct([("n", pa.int64()), ("at", pa.timestamp("us", "UTC"))])),
    "map": pa.map_(pa.string(), pa.decimal128(20, 3)),
    "struct": pa.struct([("tags", pa.list_(pa.string())), ("inner", pa.struct([("x", pa.float64())]))]),
}


def value_of(kind, rng):
    if rng.random() < 0.15:
        return None
    if pa.types.is_struct(kind):
        return {field.name: value_of(field.type, rng) for field in kind}
    if pa.types.is_map(kind):
        return [(key, value_of(kind.item_type, rng)) for key in rng.sample(WORDS[1:], rng.randrange(3))]
    if pa.types.is_list(kind):
        return [value_of(kind.value_type, rng) for _ in range(rng.randrange(3))]
    if pa.types.is_decimal(kind):
        return Decimal(f"{rng.randrange(1 - 10**kind.precision, 10**kind.precision)}e-{kind.scale}")
    if pa.types.is_integer(kind):
        return rng.randrange(-(2 ** (kind.bit_width - 1)), 2 ** (kind.bit_width - 1))
    if pa.types.is_floating(kind):
        return rng.uniform(-1e6, 1e6)
    if pa.types.is_timestamp(kind):
        return EPOCH + dt.timedelta(microseconds=rng.randrange(4 * 10**15))
    if pa.types.is_date(kind):
        return EPOCH.date() + dt.timedelta(days=rng.randrange(-50_000, 50_000))
    if pa.types.is_boolean(kind):
        return rng.random() < 0.5
    return rng.choice(WORDS) if pa.types.is_string(kind) else rng.randbytes(rng.randrange(4))


def table_of(types, ids, rng, few):
    """The columns in `few` have only the values that it lists."""
    draw = lambda name: rng.choice(few[name]) if name in few else value_of(types[name], rng)
    columns = {name: pa.array([draw(name) for _ in ids], kind) for name, kind in types.items()}
    return pa.table({"id": pa.array(ids, pa.int32()), **columns})


def spelt(value, kind):
    """What JavaScript should have, as JSON. A tag stands for a type that JSON lacks."""
    if value is None:
        return None
    if pa.types.is_struct(kind):
        return {field.name: spelt(value[field.name], field.type) for field in kind}
    if pa.types.is_map(kind):
        return {key: spelt(item, kind.item_type) for key, item in value}
    if pa.types.is_list(kind):
        return [spelt(item, kind.value_type) for item in value]
    if pa.types.is_decimal(kind):
        return float(value) if kind.precision <= 15 else f"{value:f}"
    if pa.types.is_timestamp(kind):
        return {"$date": value.replace(tzinfo=None).isoformat(timespec="milliseconds") + "Z"}
    if pa.types.is_date(kind):
        return {"$date": value.isoformat()}
    if pa.types.is_int64(kind):
        return {"$bigint": str(value)}
    return {"$bytes": value.hex()} if isinstance(value, bytes) else value


def rows_of(table):
    return [spelt(row, pa.struct(table.schema)) for row in table.sort_by("id").to_pylist()]


def write_delta(path, seed):
    """Gives the rows of each version that can still be read."""
    rng = random.Random(int(seed))
    types = dict(TYPES)
    by = rng.sample(["text", "flag", "i8", "i32", "i64", "price", "day", "at", "local"], int(seed) % 3)
    few = {name: [value_of(types[name], rng) for _ in range(2)] + [None] for name in by}
    if "price" in few:
        # deltalake misspells a negative decimal in its log.
        few["price"] = [price and abs(price) for price in few["price"]]
    ids = iter(range(10**6))
    more = lambda: table_of(types, [next(ids) for _ in range(25)], rng, few)
    write_deltalake(path, more(), partition_by=by or None)
    steps = ["append", "update", "delete", "evolve", "checkpoint", "compact"]
    for step in rng.sample(steps, len(steps)) + ["clean"] + rng.sample(steps, 4):
        table = DeltaTable(path)
        if step == "evolve":
            types[f"added{table.version()}"] = rng.choice(list(TYPES.values()))
            types["struct"] = pa.struct([*types["struct"], (f"added{table.version()}", pa.int32())])
        if step in ("append", "evolve"):
            write_deltalake(path, more(), mode="append", schema_mode="merge")
        elif step == "update":
            table.update({"f64": "0.5"}, predicate=f"id % 5 = {rng.randrange(5)}")
        elif step == "delete":
            table.delete(f"id % 7 = {rng.randrange(7)}")
        elif step == "compact":
            table.optimize.compact()
        else:
            table.create_checkpoint()
        if step == "clean":
            first = table.version()
            for name in os.listdir(f"{path}/_delta_log"):
                if name < f"{first:020}":
                    os.remove(f"{path}/_delta_log/{name}")
    last = DeltaTable(path).version()
    versions = {at: rows_of(DeltaTable(path, version=at).to_pyarrow_table()) for at in range(first, last + 1)}
    return {"versions": versions, "partitionBy": by}


def compare_copy(path, copy):
    """Gives the columns in which a copy of a Delta table differs from it, once deltalake has taken the copy in."""
    write_deltalake(f"{copy}-delta", pq.read_table(copy))
    theirs, ours = (DeltaTable(each).to_pyarrow_table().sort_by("id") for each in (path, f"{copy}-delta"))
    assert theirs.column_names == ours.column_names, ours.column_names
    return [f"{name}: {ours[name].type}" for name in theirs.column_names if not theirs[name].equals(ours[name])]


TREE = pa.table(
    {
        "id": pa.array(range(6), pa.int32()),
        "text": WORDS[:5] + [None],
        "n": pa.array([1, -2, 1, None, 30, 30], pa.int32()),
        "day": [dt.date(2026, 1, 1 + at % 2) for at in range(6)],
        "flag": [True, False] * 3,
        "at": pa.array([dt.datetime(2026, 1, 1, 3, 4, 5, 6000)] * 6, pa.timestamp("us")),
    }
)
TREE_COLUMNS = TREE.column_names[1:]


def write_trees(folder):
    hive = {"partitioning": TREE_COLUMNS, "partitioning_flavor": "hive"}
    for kind in ("parquet", "csv"):
        ds.write_dataset(TREE, f"{folder}/pyarrow.{kind}", format=kind, **hive)
    TREE.to_pandas().to_parquet(f"{folder}/pandas.parquet", partition_cols=TREE_COLUMNS)
    by = ", ".join(f'"{name}"' for name in TREE_COLUMNS)
    for name, options in [("duckdb.parquet", ""), ("duckdb.csv", ""), ("both.parquet", ", write_partition_columns")]:
        duckdb.sql(f"copy TREE to '{folder}/{name}' (format {name.split('.')[1]}, partition_by ({by}){options})")
    return rows_of(TREE)


def read_trees(folder):
    hive = ds.partitioning(pa.schema(list(TREE.schema)[1:]), flavor="hive")
    seen = {}
    for kind in ("parquet", "csv", "json"):
        path = f"{folder}/{kind}"
        tables = {
            "pyarrow": ds.dataset(path, format=kind, partitioning=hive).to_table(),
            "duckdb": duckdb.sql(f"from read_{kind}('{path}/**/part-*')").to_arrow_table(),
        }
        for reader, table in tables.items():
            seen[f"{reader} {kind}"] = rows_of(table.select(TREE.column_names).cast(TREE.schema))
    return seen


print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])), flush=True)
# The libraries' threads can abort an orderly exit.
os._exit(0)

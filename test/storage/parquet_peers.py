"""Has pyarrow and DuckDB write seeded random tables, with what JavaScript should make of them, and judge copies.

    parquet_peers.py write FOLDER SEED TABLES
    parquet_peers.py compare FOLDER COPY...     (prints the differences, as JSON)
"""

import json
import random
import struct
import sys
import uuid
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any, Callable

import duckdb
import pyarrow as pa
import pyarrow.compute
import pyarrow.parquet as pq

rng = random.Random()
PER_SECOND = {'ms': 10**3, 'us': 10**6, 'ns': 10**9}


@dataclass
class Value:
    arrow: Any
    sql: str
    js: Any
    # What it is called as a map's key.
    key: str | None = None


@dataclass
class Kind:
    """A type, with None for the program that lacks it."""
    arrow: Any
    sql: str | None
    draw: Callable[[], Value]
    is_key: bool = True


def tagged(tag, value):
    return {'$': tag, 'value': value}


def quoted(text):
    return "'" + text.replace("'", "''") + "'"


def among(low, high):
    return rng.choice([low, high, 0, rng.randint(low, high), rng.randint(max(low, -9), 9)])


def integer(bits, signed):
    def draw():
        n = among(-2**(bits - 1), 2**(bits - 1) - 1) if signed else among(0, 2**bits - 1)
        return Value(n, quoted(str(n)), tagged('bigint', str(n)) if bits == 64 else n, str(n))
    name = {8: 'TINYINT', 16: 'SMALLINT', 32: 'INTEGER', 64: 'BIGINT'}[bits]
    return Kind(getattr(pa, f"{'' if signed else 'u'}int{bits}")(), ('' if signed else 'U') + name, draw)


def floating(arrow, sql, code):
    def draw():
        x = rng.choice([0.0, float('inf'), -1.5, rng.uniform(-6e4, 6e4), rng.random()])
        x, = struct.unpack(code, struct.pack(code, x))
        return Value(x, quoted(repr(x)), tagged('number', repr(x).replace('inf', 'Infinity')))
    return Kind(arrow, sql, draw, False)


def decimal(precision, scale):
    def draw():
        exact = Decimal(f'{among(1 - 10**precision, 10**precision - 1)}e-{scale}')
        text = f'{exact:f}'
        if precision > 15:
            return Value(exact, quoted(text), text, text)
        return Value(exact, quoted(text), tagged('number', text), text.rstrip('0').rstrip('.') if scale else text)
    arrow = (pa.decimal128 if precision <= 38 else pa.decimal256)(precision, scale)
    return Kind(arrow, f'DECIMAL({precision},{scale})' if precision <= 38 else None, draw)


def fraction(count, unit):
    return str(count % PER_SECOND[unit] + PER_SECOND[unit])[1:]


def timestamp(unit, zone, sql):
    def draw():
        count = among(-4 * 10**9 * PER_SECOND[unit], 8 * 10**9 * PER_SECOND[unit])
        second = datetime(1970, 1, 1) + timedelta(seconds=count // PER_SECOND[unit])
        text = f"{second.isoformat()}.{fraction(count, unit)}{'Z' if zone else ''}"
        return Value(count, quoted(text), tagged('time', [count * 1000 // PER_SECOND[unit], text]), text)
    return Kind(pa.timestamp(unit, zone), sql, draw)


def day():
    days = among(-700_000, 2_900_000)
    text = (date(1970, 1, 1) + timedelta(days)).isoformat()
    return Value(days, quoted(text), tagged('time', [days * 86_400_000, text]), text)


def time_of_day(unit, sql):
    def draw():
        count = among(0, 86_400 * PER_SECOND[unit] - 1)
        clock = (datetime.min + timedelta(seconds=count // PER_SECOND[unit])).time().isoformat()
        text = clock + f'.{fraction(count, unit)}'.rstrip('0').rstrip('.')
        return Value(count, quoted(text), text, text)
    return Kind((pa.time32 if unit == 'ms' else pa.time64)(unit), sql, draw)


def string():
    text = rng.choice(['', '__proto__', 'constructor', '7', '2', '\ufeffé😀', "it's", 'x' * 70, str(rng.random())])
    return Value(text, quoted(text), text, text)


def binary(length=None):
    data = rng.randbytes(rng.randint(0, 5) if length is None else length)
    return Value(data, f"unhex('{data.hex()}')", tagged('bytes', data.hex()), data.hex())


def boolean():
    flag = rng.random() < 0.5
    return Value(flag, str(flag), flag, str(flag).lower())


def unique_id():
    value = uuid.UUID(int=rng.getrandbits(128))
    return Value(value.bytes, quoted(str(value)), str(value), str(value))


def interval():
    months, days, ms = among(0, 5000), among(0, 5000), among(0, 2**31 - 1)
    sql = f'to_months({months}) + to_days({days}) + to_microseconds({ms * 1000})'
    return Value(None, sql, {'months': months, 'days': days, 'milliseconds': ms})


def document():
    big = 2**60 + rng.randint(1, 99)
    text = f'{{"id":{big},"tags":["a",null,1.5]}}'
    return Value(text, quoted(text), {'id': tagged('bigint', str(big)), 'tags': ['a', None, 1.5]})


def variant(depth=0):
    """Most have one shape, so that DuckDB shreds them."""
    if depth == 0 and rng.random() < 0.7:
        kinds = {'price': decimal(9, 2), 'at': timestamp('us', None, 'TIMESTAMP'), 'tags': list_of(STRING)}
        if rng.random() < 0.5:
            kinds[rng.choice(['__proto__', 'value', 'n'])] = rng.choice([decimal(9, 2), STRING, integer(32, True)])
        kind = struct_of(kinds)
    else:
        kind = rng.choice([STRING, decimal(14, 4), integer(16, True), DAY, UUID, BINARY, list_of(BOOLEAN)])
    value = kind.draw()
    return Value(None, f'({value.sql})::{kind.sql}::VARIANT', value.js)


def or_null(kind):
    return Value(None, 'NULL', None) if rng.random() < 0.15 else kind.draw()


def cast(value, kind):
    return f'({value.sql})::{kind.sql}'


def list_of(kind):
    def draw():
        items = [or_null(kind) for _ in range(rng.randint(0, 3))]
        return Value([i.arrow for i in items], f"[{','.join(cast(i, kind) for i in items)}]", [i.js for i in items])
    return Kind(kind.arrow and pa.list_(kind.arrow), kind.sql and f'{kind.sql}[]', draw, False)


def struct_of(kinds):
    def draw():
        fields = {name: or_null(kind) for name, kind in kinds.items()}
        sql = ','.join(f'{quoted(name)}: {cast(value, kinds[name])}' for name, value in fields.items())
        js = tagged('object', [[name, value.js] for name, value in fields.items()])
        return Value({name: value.arrow for name, value in fields.items()}, f'{{{sql}}}', js)
    arrow = all(kind.arrow for kind in kinds.values()) and pa.struct({n: k.arrow for n, k in kinds.items()})
    return Kind(arrow, 'STRUCT(%s)' % ','.join(f'"{name}" {kind.sql}' for name, kind in kinds.items()), draw, False)


def point():
    x, y = among(-9, 9), string()
    key = json.dumps({'x': x, 'y': y.js}, separators=(',', ':'), ensure_ascii=False)
    return Value({'x': x, 'y': y.arrow}, f"{{'x': {x}, 'y': {y.sql}}}", {'x': x, 'y': y.js}, key)


def map_of(key, kind):
    def draw():
        entries = {k.key: (k, or_null(kind)) for k in (key.draw() for _ in range(rng.randint(0, 3)))}.values()
        sql = ','.join(f'{cast(k, key)}: {cast(v, kind)}' for k, v in entries)
        js = tagged('object', [[k.key, v.js] for k, v in entries])
        return Value([(k.arrow, v.arrow) for k, v in entries], f'MAP {{{sql}}}', js)
    return Kind(key.arrow and kind.arrow and pa.map_(key.arrow, kind.arrow), f'MAP({key.sql},{kind.sql})', draw, False)


STRING, BINARY = Kind(pa.string(), 'VARCHAR', string), Kind(pa.binary(), 'BLOB', binary)
BOOLEAN, DAY, UUID = Kind(pa.bool_(), 'BOOLEAN', boolean), Kind(pa.date32(), 'DATE', day), Kind(None, 'UUID', unique_id)
SCALARS = [
    STRING, BINARY, BOOLEAN, DAY, UUID,
    *(integer(bits, signed) for bits in (8, 16, 32, 64) for signed in (True, False)),
    floating(pa.float16(), None, 'e'), floating(pa.float32(), 'FLOAT', 'f'), floating(pa.float64(), 'DOUBLE', 'd'),
    *(decimal(*size) for size in [(4, 0), (9, 2), (15, 4), (18, 6), (38, 10), (60, 20)]),
    timestamp('ms', 'UTC', None), timestamp('ms', None, None), timestamp('us', None, 'TIMESTAMP'),
    timestamp('us', 'UTC', 'TIMESTAMPTZ'), timestamp('ns', None, 'TIMESTAMP_NS'), timestamp('ns', 'Asia/Tokyo', None),
    time_of_day('ms', None), time_of_day('us', 'TIME'), time_of_day('ns', None),
    Kind(pa.binary(3), None, lambda: binary(3)),
    Kind(pa.struct({'x': pa.int32(), 'y': pa.string()}), 'STRUCT(x INTEGER, y VARCHAR)', point),
    Kind(None, 'INTERVAL', interval, False), Kind(None, 'JSON', document, False),
]
# These are tried only as whole columns.
COLUMNS = [
    Kind(pa.uuid(), None, unique_id), Kind(pa.json_(), None, document), Kind(None, 'VARIANT', variant),
    Kind(pa.null(), None, lambda: Value(None, 'NULL', None)), Kind(pa.large_string(), None, string),
]


def nested(scalars, depth):
    if depth == 0:
        return rng.choice(scalars)
    inner = lambda: nested(scalars, rng.randrange(depth))
    return rng.choice([
        lambda: list_of(inner()),
        lambda: struct_of({name: inner() for name in rng.sample(['a', 'b.c', '__proto__', 'key', 'list'], 2)}),
        lambda: map_of(rng.choice([kind for kind in scalars if kind.is_key]), inner()),
    ])()


def write(folder, seed, tables):
    for number in range(int(tables)):
        rng.seed(f'{seed}/{number}')
        program = ['arrow', 'sql'][number % 2]
        scalars = [kind for kind in SCALARS if getattr(kind, program)]
        kinds = scalars + [kind for kind in COLUMNS if getattr(kind, program)]
        kinds += [map_of(kind, rng.choice(scalars)) for kind in scalars if kind.is_key]
        kinds += [nested(scalars, rng.randint(1, 4)) for _ in range(20)]
        count = 300 if program == 'arrow' else 25
        columns = {f'c{at}': (kind, [or_null(kind) for _ in range(count)]) for at, kind in enumerate(kinds)}
        columns['id'] = (integer(32, True), [Value(row, str(row), row) for row in range(count)])
        path = Path(folder, f'{program}-{number}.parquet')
        if program == 'arrow':
            write_with_arrow(path, columns)
        else:
            write_with_duckdb(path, columns, 2 - number // 2 % 2)
        rows = [{name: values[row].js for name, (_, values) in columns.items()} for row in range(count)]
        path.with_suffix('.json').write_text(json.dumps(rows))


def write_with_arrow(path, columns):
    table = pa.table({name: pa.array([v.arrow for v in values], kind.arrow) for name, (kind, values) in columns.items()})
    pq.write_table(
        table, path, row_group_size=120, data_page_size=200, write_batch_size=16, write_page_checksum=True,
        compression=rng.choice(['snappy', 'zstd', 'lz4', 'gzip', 'brotli', 'none']), use_dictionary=rng.random() < 0.5,
        data_page_version=rng.choice(['1.0', '2.0']), store_decimal_as_integer=rng.random() < 0.5)


def write_with_duckdb(path, columns, version):
    lists = (f"unnest([{','.join(cast(v, kind) for v in values)}]) AS {name}" for name, (kind, values) in columns.items())
    duckdb.sql(f"CREATE OR REPLACE TABLE made AS SELECT {','.join(lists)}")
    duckdb.sql(f"COPY made TO '{path}' (PARQUET_VERSION V{version})")
    # pyarrow cannot read some of the pages of DuckDB's version 2.
    duckdb.sql(f"COPY made TO '{path}.v1' (FORMAT parquet)")


def seen_by_duckdb(files, order):
    """Each column's type, and its values as text."""
    table = duckdb.sql(f"FROM read_parquet('{files}') ORDER BY id")
    # It shows a decimal in a VARIANT as 0.5 if that is shredded, and as .5 if not.
    texts = [
        f"replace({name}::VARCHAR, '0.', '.')" if str(kind) == 'VARIANT' else
        f'{name}::VARCHAR' if order or 'MAP' not in str(kind) else 'NULL'
        for name, kind in zip(table.columns, table.types)
    ]
    return dict(zip(table.columns, zip(map(str, table.types), zip(*table.select(','.join(texts)).fetchall()))))


def compare(folder, *copies):
    """A copy that is `exact` also keeps the order of a map's keys, and the types inside a VARIANT."""
    differences = []
    for source in sorted(Path(folder).glob('*.parquet')):
        for name in copies:
            copy, is_exact = Path(folder, name, source.stem), name.startswith('exact')
            differ = lambda column, what: differences.append(f'{name}/{source.stem}: {column}: {what}')
            theirs, ours = seen_by_duckdb(source, is_exact), seen_by_duckdb(copy / '*.parquet', is_exact)
            variants = [column for column, (kind, _) in theirs.items() if kind == 'VARIANT']
            if list(theirs) != list(ours):
                differ('columns', list(ours))
            for column in theirs:
                if theirs[column] != ours[column] and (is_exact or column not in variants):
                    pairs = zip(*([kind, *values] for kind, values in (ours[column], theirs[column])))
                    differ(column, 'DuckDB has %s for %s' % next((a, b) for a, b in pairs if a != b))
            # pyarrow shows how a VARIANT is shredded, which is not kept.
            names = [column for column in theirs if column not in variants]
            theirs, ours = pq.read_table(next(Path(folder).glob(f'{source.name}.v1'), source), columns=names), pq.read_table(copy, columns=names)
            ours = ours.take(pa.compute.sort_indices(ours['id']))
            for column in names:
                a, b = theirs[column].combine_chunks(), ours[column].combine_chunks()
                if a.type != b.type:
                    differ(column, f'pyarrow has {b.type} for {a.type}')
                elif not a.equals(b) and (is_exact or unordered(a) != unordered(b)):
                    differ(column, f'pyarrow has other values of {a.type}')
    print(json.dumps(differences))


def unordered(array):
    def plain(scalar):
        if not scalar.is_valid:
            return None
        if pa.types.is_map(scalar.type):
            return sorted(repr(plain(entry)) for entry in scalar.values)
        if pa.types.is_list(scalar.type):
            return [plain(item) for item in scalar.values]
        if pa.types.is_struct(scalar.type):
            return [plain(field) for field in scalar.values()]
        return scalar.value if pa.types.is_temporal(scalar.type) else scalar.as_py()
    return [plain(scalar) for scalar in array]


{'write': write, 'compare': compare}[sys.argv[1]](*sys.argv[2:])

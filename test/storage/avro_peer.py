"""fastavro's side of avro.test.ts: `write FOLDER`, or `compare FILE FOLDER`."""
import datetime, decimal, glob, json, random, sys, uuid
import fastavro

def logical(kind, logical_type, **more):
    return {"type": kind, "logicalType": logical_type, **more}

def node(rng, depth=0):
    return {"label": str(depth), "children": [node(rng, depth + 1) for _ in range(rng.randrange(3 - depth))]}

EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
TREE = {"type": "record", "name": "Node", "fields": [
    {"name": "label", "type": "string"}, {"name": "children", "type": {"type": "array", "items": "Node"}}]}

# Each has its type, the first row's value, and how the other rows' are drawn.
COLUMNS = {
    "id": ("long", 2**63 - 1, lambda r: r.getrandbits(r.randrange(1, 64)) * r.choice([1, -1])),
    "count": (["int", "null"], -(2**31), lambda r: r.choice([None, r.getrandbits(31)])),
    "ratio": ("float", 0.5, lambda r: r.random()),
    "text": ("string", "é😀", lambda r: "".join(r.choices("a\0é水😀", k=r.randrange(90)))),
    "raw": ("bytes", b"\xff", lambda r: r.randbytes(r.randrange(9))),
    "suit": ({"type": "enum", "name": "Suit", "symbols": ["A", "B"]}, "B", lambda r: r.choice("AB")),
    "either": (["null", "long", "double", "string"], 1.0, lambda r: r.choice([None, 1, 1.0, "1"])),
    "counts": ({"type": "map", "values": "long"}, {"__proto__": 1}, lambda r: {str(r.random()): 2}),
    "tree": (TREE, {"label": "", "children": []}, node),
    "other": (["null", "Node"], None, node),
    "price": (logical("bytes", "decimal", precision=9, scale=2), decimal.Decimal("-19.99"),
              lambda r: decimal.Decimal(r.randrange(-10**9 + 1, 10**9)).scaleb(-2)),
    "huge": (logical("fixed", "decimal", name="Huge", size=12, precision=27, scale=4), decimal.Decimal("0.0001"),
             lambda r: decimal.Decimal(r.randrange(-10**26, 10**26)).scaleb(-4)),
    "day": (logical("int", "date"), datetime.date(1, 1, 1), lambda r: datetime.date.fromordinal(r.randrange(1, 3 * 10**6))),
    "at": (logical("long", "timestamp-micros"), EPOCH + datetime.timedelta(seconds=1),
           lambda r: EPOCH + datetime.timedelta(microseconds=r.randrange(-10**16, 10**17))),
    "clock": (logical("long", "time-micros"), datetime.time(1, 2, 3, 4), lambda r: datetime.time(r.randrange(24), 0, 0, r.randrange(10**6))),
    "uuid": (logical("string", "uuid"), uuid.UUID(int=1), lambda r: uuid.UUID(int=r.getrandbits(128))),
}

def write(folder):
    rng = random.Random(1)
    fields = [{"name": name, "type": column[0], "doc": name} for name, column in COLUMNS.items()]
    schema = {"type": "record", "name": "Sale", "namespace": "shop", "fields": fields}
    rows = [{name: column[1] for name, column in COLUMNS.items()}]
    rows += [{name: column[2](rng) for name, column in COLUMNS.items()} for _ in range(999)]
    for codec in ["null", "deflate", "bzip2"]:
        with open(f"{folder}/{codec}.avro", "wb") as file:
            fastavro.writer(file, schema, rows, codec)

def contents(path):
    with open(path, "rb") as file:
        reader = fastavro.reader(file)
        return json.loads(reader.metadata["avro.schema"]), [repr(row) for row in reader]

def compare(original, folder):
    schema, rows = contents(original)
    parts = [contents(path) for path in sorted(glob.glob(f"{folder}/part-*"))]
    assert parts and all(part[0] == schema for part in parts), parts[0][0]
    for ours, theirs in zip((row for part in parts for row in part[1]), rows, strict=True):
        assert ours == theirs, f"{ours} != {theirs}"

{"write": write, "compare": compare}[sys.argv[1]](*sys.argv[2:])

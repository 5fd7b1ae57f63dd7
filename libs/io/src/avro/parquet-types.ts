/** The types that Avro and Parquet share, so that a copy from one to the other keeps them. Others give `undefined`. */
import { leafTypeOf } from '../parquet/leaf-types.js';
import { isList, isMap, type ParquetType, type ScalarType as ParquetScalar } from '../parquet/schema.js';
import { fieldWith, isName } from './inference.js';
import { logicalOf } from './logical.js';
import { type AvroType, describe, nullable, type ScalarType, valuedBranchesOf } from './schema.js';

const long = (logicalType: string): ScalarType => ({ kind: 'long', logicalType });

/** An Avro type becomes the first Parquet type that it has here. */
const SCALARS: [ScalarType, ...ParquetScalar[]][] = [
  [{ kind: 'boolean' }, 'boolean'],
  [{ kind: 'int' }, 'int32', 'int16', 'int8', 'uint16', 'uint8'],
  [{ kind: 'long' }, 'int64', 'uint32', 'uint64'],
  [{ kind: 'float' }, 'float', 'float16'],
  [{ kind: 'double' }, 'double'],
  [{ kind: 'bytes' }, 'binary'],
  [{ kind: 'string' }, 'string', 'enum', 'time(ns)', 'time_tz(ns)'],
  [{ kind: 'string', logicalType: 'uuid' }, 'uuid'],
  [{ kind: 'int', logicalType: 'date' }, 'date'],
  [{ kind: 'int', logicalType: 'time-millis' }, 'time(ms)', 'time_tz(ms)'],
  [long('time-micros'), 'time(us)', 'time_tz(us)'],
  [long('timestamp-millis'), 'timestamp', 'timestamp(ms)'],
  [long('timestamp-micros'), 'timestamp(us)'],
  [long('timestamp-nanos'), 'timestamp(ns)', 'int96'],
  [long('local-timestamp-millis'), 'timestamp_ntz(ms)'],
  [long('local-timestamp-micros'), 'timestamp_ntz(us)'],
  [long('local-timestamp-nanos'), 'timestamp_ntz(ns)'],
  [{ kind: 'fixed', size: 12, logicalType: 'duration' }, 'interval'],
];

export function parquetTypeOf(given: AvroType, within: AvroType[] = []): ParquetType | undefined {
  const [type, other] = valuedBranchesOf(given);
  if (!type) return 'null';
  if (other || type.kind === 'union' || within.includes(type)) return undefined;
  if (type.kind === 'enum') return 'string';
  if ('items' in type) {
    const items = parquetTypeOf(type.items, within);
    return items && (type.kind === 'array' ? [items] : ['map', 'string', items]);
  }
  if (type.kind === 'record') {
    const fields = type.fields.map((field) => [field.name, parquetTypeOf(field.type, [...within, type])] as const);
    return fields.length > 0 && fields.every(([, field]) => field)
      ? (Object.fromEntries(fields) as ParquetType)
      : undefined;
  }
  const shown = logicalOf(type) || (type.kind === 'string' && type.logicalType === 'uuid') ? type : { kind: type.kind };
  const name =
    SCALARS.find(([scalar]) => describe(scalar) === describe(shown))?.[1] ??
    (shown === type ? `decimal(${type.precision},${type.scale})` : `binary(${type.size})`);
  return leafTypeOf(name) && (name as ParquetScalar);
}

/** `name` is for the types that must have one. */
export function avroTypeOf(type: ParquetType, name: string): AvroType | undefined {
  const found = valuedTypeOf(type, name);
  return found && nullable(found);
}

function valuedTypeOf(type: ParquetType, name: string): AvroType | undefined {
  if (isList(type) || isMap(type)) {
    const items = isList(type) || type[1] === 'string' ? avroTypeOf(type.at(-1) as ParquetType, name) : undefined;
    return items && { kind: isList(type) ? 'array' : 'map', items };
  }
  if (typeof type !== 'string') {
    const fields = Object.entries(type).flatMap(([field, inner]) => {
      const found = isName(field) && avroTypeOf(inner, `${name}_${field}`);
      return found ? [fieldWith(field, found)] : [];
    });
    return fields.length === Object.keys(type).length ? { kind: 'record', name, fields } : undefined;
  }
  const scalar = SCALARS.find(([, ...names]) => names.includes(type))?.[0];
  if (scalar) return scalar.kind === 'fixed' ? { ...scalar, name } : scalar;
  const leaf = leafTypeOf(type);
  if (leaf?.kind === 'decimal')
    return { kind: 'bytes', logicalType: 'decimal', precision: leaf.precision, scale: leaf.scale };
  if (leaf?.kind === 'binary') return { kind: 'fixed', name, size: leaf.stored.type_length };
  return type === 'null' ? { kind: 'null' } : undefined;
}

/** The one type as which values of several schemas are all read. */
import { PER_MS } from '../parquet/times.js';
import { logicalOf, unitOf } from './logical.js';
import {
  type AvroType,
  branchesOf,
  describe,
  type Field,
  isScalar,
  nullable,
  type RecordType,
  type ScalarType,
  valuedBranchesOf,
} from './schema.js';

/** Two types that have no wider one. */
export class Conflict extends Error {
  constructor(
    readonly path: string[],
    readonly types: [string, string],
  ) {
    super('Two Avro types conflict.');
  }
}

const NUMBERS = ['int', 'long', 'float', 'double'];

/** Types of one family have a wider one. */
function familyOf(type: AvroType): string {
  const logical = isScalar(type) ? logicalOf(type)?.family : undefined;
  if (logical) return logical === 'uuid' ? 'string' : logical;
  if (NUMBERS.includes(type.kind)) return 'number';
  return type.kind === 'enum' ? 'string' : type.kind === 'fixed' ? 'bytes' : type.kind;
}

const nameOf = (type: AvroType): string | undefined => ('name' in type ? type.name : undefined);

/** The one of `branches` that stands for `type`: the same, or else the only one of its family. */
export function counterpartOf(type: AvroType, branches: AvroType[]): AvroType | undefined {
  const kin = branches.filter((branch) => familyOf(branch) === familyOf(type));
  const same = kin.find((branch) => branch.kind === type.kind && nameOf(branch) === nameOf(type));
  return same ?? (kin.length === 1 ? kin[0] : undefined);
}

/** A field that only one has may be null. Throws a `Conflict`. */
export function merge(first: AvroType, second: AvroType): AvroType {
  const records = new Map<RecordType, Map<RecordType, RecordType>>();
  const ofAny = (a: AvroType, b: AvroType, path: string[]): AvroType => {
    const [ours, theirs] = [branchesOf(a), branchesOf(b)];
    const [few, others] = [a, b].map(valuedBranchesOf);
    if (few.length === 1 && others.length === 1 && familyOf(few[0]) !== familyOf(others[0]))
      throw new Conflict(path, [describe(few[0]), describe(others[0])]);
    const branches = [...ours];
    for (const branch of theirs) {
      const match = counterpartOf(branch, ours);
      if (match && counterpartOf(match, theirs) === branch) branches[ours.indexOf(match)] = ofKin(match, branch, path);
      else branches.push(branch);
    }
    return branches.length === 1 && a.kind !== 'union' ? branches[0] : { kind: 'union', branches };
  };
  const ofKin = (a: AvroType, b: AvroType, path: string[]): AvroType => {
    if (a.kind === 'record' && b.kind === 'record') return records.get(a)?.get(b) ?? ofRecords(a, b, path);
    if ('items' in a && 'items' in b) return { kind: a.kind, items: ofAny(a.items, b.items, path) };
    if (a.kind === 'enum' && b.kind === 'enum') return { ...a, symbols: [...new Set([...a.symbols, ...b.symbols])] };
    return isScalar(a) && isScalar(b) ? widerOf(a, b) : { kind: 'string' };
  };
  const ofRecords = (a: RecordType, b: RecordType, path: string[]): RecordType => {
    const record: RecordType = { kind: 'record', name: a.name, fields: [] };
    records.set(a, (records.get(a) ?? new Map<RecordType, RecordType>()).set(b, record));
    for (const name of new Set([...a.fields, ...b.fields].map((field) => field.name))) {
      const [one, other]: Field[] = [a, b].flatMap(({ fields }) => fields.filter((field) => field.name === name));
      const type = other ? ofAny(one.type, other.type, [...path, name]) : nullable(one.type);
      record.fields.push({
        name,
        type,
        doc: one.doc,
        default: branchesOf(type)[0]?.kind === 'null' ? null : undefined,
      });
    }
    return record;
  };
  return ofAny(first, second, []);
}

function widerOf(a: ScalarType, b: ScalarType): ScalarType {
  if (describe(a) === describe(b) && a.kind === b.kind) return a;
  const family = familyOf(a);
  if (family === 'instant' || family === 'time')
    return a.logicalType !== 'date' && PER_MS[unitOf(a)] >= PER_MS[unitOf(b)] ? a : b;
  if (family === 'number')
    return { kind: [a, b].every(({ kind }) => kind === 'int' || kind === 'long') ? 'long' : 'double' };
  if (family !== 'decimal') return { kind: family as ScalarType['kind'] };
  const scale = Math.max(a.scale!, b.scale!);
  const precision = scale + Math.max(a.precision! - a.scale!, b.precision! - b.scale!);
  return { kind: 'bytes', logicalType: 'decimal', precision, scale };
}

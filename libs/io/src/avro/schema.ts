/** An Avro schema with its names resolved: a graph, which has a cycle where a type is recursive. */
import { preview } from '#codec';
import { type Fields, isFields } from '../records.js';

const PRIMITIVES = ['null', 'boolean', 'int', 'long', 'float', 'double', 'bytes', 'string'] as const;

/** Postgres's own limit, which no other source of decimals passes. */
const MAX_PRECISION = 147_455;

export interface ScalarType {
  kind: (typeof PRIMITIVES)[number] | 'fixed';
  /** Only a `fixed` has a name and a size. */
  name?: string;
  size?: number;
  logicalType?: string;
  precision?: number;
  scale?: number;
}

export interface RecordType {
  kind: 'record';
  name: string;
  fields: Field[];
}

export interface Field {
  name: string;
  type: AvroType;
  /** As the schema's JSON has it. */
  default?: unknown;
  doc?: string;
}

export type AvroType =
  | ScalarType
  | RecordType
  | { kind: 'enum'; name: string; symbols: string[] }
  | { kind: 'array' | 'map'; items: AvroType }
  | { kind: 'union'; branches: AvroType[] };

const NULL: ScalarType = { kind: 'null' };

export const branchesOf = (type: AvroType): AvroType[] => (type.kind === 'union' ? type.branches : [type]);

export const valuedBranchesOf = (type: AvroType): AvroType[] => branchesOf(type).filter(({ kind }) => kind !== 'null');

/** Itself, and every type inside it. */
export function typesIn(root: AvroType): AvroType[] {
  const found = new Set([root]);
  for (const type of found) {
    const parts =
      type.kind === 'record'
        ? type.fields.map((field) => field.type)
        : 'items' in type
          ? [type.items]
          : branchesOf(type);
    for (const part of parts) found.add(part);
  }
  return [...found];
}

export const isScalar = (type: AvroType): type is ScalarType =>
  type.kind === 'fixed' || (PRIMITIVES as readonly string[]).includes(type.kind);

/** With null first, so that null can be a field's default. */
export function nullable(type: AvroType): AvroType {
  const branches = branchesOf(type);
  return branches.some(({ kind }) => kind === 'null') ? type : { kind: 'union', branches: [NULL, ...branches] };
}

/** A schema may be given as its JSON text. */
export function schemaJson(schema: unknown): unknown {
  return typeof schema === 'string' && /^\s*["[{]/.test(schema) ? JSON.parse(schema) : schema;
}

/** It takes any spelling of a name, as Java's reader of files does. `named` are schemas that it may refer to, in any order. */
export function parseSchema(schema: unknown, named: unknown[] = []): AvroType {
  const known = new Map<string, AvroType>();
  const waiting = named.map(schemaJson);
  const need = <T>(json: Fields, key: string, isRight: (value: unknown) => boolean): T => {
    if (isRight(json[key])) return json[key] as T;
    throw new Error(`${preview(json)} has no valid "${key}"`);
  };
  const find = (name: string, space: string): AvroType => {
    const names = name.includes('.') || !space ? [name.replace(/^\./, '')] : [`${space}.${name}`, name];
    while (!known.has(names[0]) && waiting.length > 0) {
      const defining = waiting.findIndex((json) => isFields(json) && fullName(json, '') === names[0]);
      parse(waiting.splice(Math.max(0, defining), 1)[0], '');
    }
    const type = known.get(names[0]) ?? known.get(names[1]);
    if (!type) throw new Error(`there is no type named ${preview(name)}`);
    return type;
  };
  const define = <T extends AvroType & { name: string }>(type: T): T => (known.set(type.name, type), type);
  const parse = (json: unknown, space: string): AvroType => {
    if (typeof json === 'string') return parse({ type: json }, space);
    if (Array.isArray(json))
      return { kind: 'union', branches: json.map((branch: unknown) => parseBranch(branch, space)) };
    if (!isFields(json)) throw new Error(`${preview(json)} is not a type`);
    const { type } = json;
    if (typeof type !== 'string') return parse(need(json, 'type', Boolean), space);
    if (type === 'array' || type === 'map')
      return { kind: type, items: parse(need(json, type === 'map' ? 'values' : 'items', Boolean), space) };
    if (PRIMITIVES.includes(type as 'null')) return { kind: type as 'null', ...annotationsOf(json) };
    const name = fullName(json, space);
    if (type === 'fixed')
      return define({ kind: type, name, size: need(json, 'size', isCount), ...annotationsOf(json) });
    if (type === 'enum') return define({ kind: type, name, symbols: need(json, 'symbols', Array.isArray) });
    if (type !== 'record' && type !== 'error') return find(type, space);
    const record = define<RecordType>({ kind: 'record', name, fields: [] });
    for (const field of need<Fields[]>(json, 'fields', (fields) => Array.isArray(fields) && fields.every(isFields))) {
      const own = need<string>(field, 'name', (value) => typeof value === 'string');
      if (record.fields.some((other) => other.name === own)) throw new Error(`two fields are named ${preview(own)}`);
      const fieldType = parse(need(field, 'type', Boolean), spaceOf(name));
      record.fields.push({ name: own, type: fieldType, default: field.default, doc: field.doc as string | undefined });
    }
    return record;
  };
  const parseBranch = (json: unknown, space: string): AvroType => {
    if (Array.isArray(json)) throw new Error('a union has a union in it');
    return parse(json, space);
  };
  return parse(schemaJson(schema), '');
}

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
const spaceOf = (name: string): string => name.slice(0, Math.max(0, name.lastIndexOf('.')));

function fullName({ name, namespace }: Fields, enclosing: string): string {
  const own = typeof name === 'string' && name !== '' ? name : 'Unnamed';
  const space = namespace === undefined ? enclosing : (namespace as string | null);
  return own.includes('.') || !space ? own.replace(/^\./, '') : `${space}.${own}`;
}

/** A decimal whose precision or scale makes no sense is plain bytes, as the specification says. */
function annotationsOf({
  logicalType,
  precision,
  scale = 0,
}: Fields): Partial<Omit<ScalarType, 'kind' | 'name' | 'size'>> {
  if (typeof logicalType !== 'string') return {};
  if (logicalType !== 'decimal') return { logicalType };
  const digits = { precision: Number(precision), scale: Number(scale) };
  const isSound =
    isCount(digits.precision) &&
    isCount(digits.scale) &&
    digits.precision >= Math.max(1, digits.scale) &&
    digits.precision <= MAX_PRECISION;
  return isSound ? { logicalType, ...digits } : {};
}

/** The schema as JSON. Where two different types have one name, the later gets a number after it. */
export function jsonOf(root: AvroType): unknown {
  const names = new Map<AvroType, string>();
  const taken = new Set<string>();
  const write = (type: AvroType, space: string): unknown => {
    if (type.kind === 'union') return type.branches.map((branch) => write(branch, space));
    if ('items' in type)
      return { type: type.kind, [type.kind === 'map' ? 'values' : 'items']: write(type.items, space) };
    const { kind, name: wanted, ...attributes } = type;
    if (wanted === undefined) return 'logicalType' in attributes ? { type: kind, ...attributes } : kind;
    if (names.has(type)) return names.get(type);
    let name = wanted;
    for (let serial = 2; taken.has(name); serial++) name = `${wanted}${serial}`;
    names.set(type, name);
    taken.add(name);
    const head = { type: kind, name, ...(space !== '' && spaceOf(name) === '' && { namespace: '' }) };
    if (type.kind !== 'record') return { ...head, ...attributes };
    return { ...head, fields: type.fields.map((field) => ({ ...field, type: write(field.type, spaceOf(name)) })) };
  };
  return JSON.parse(JSON.stringify(write(root, '')));
}

/** For messages. */
export function describe(type: AvroType): string {
  if (type.kind === 'union') return type.branches.map(describe).join(' or ');
  if ('items' in type) return `${type.kind} of ${describe(type.items)}`;
  if (type.kind === 'record') return `record ${type.name}`;
  if (type.kind === 'enum') return `enum ${preview(type.symbols)}`;
  if (type.logicalType === 'decimal') return `decimal(${type.precision}, ${type.scale})`;
  return type.logicalType ?? (type.kind === 'fixed' ? `fixed(${type.size})` : type.kind);
}

/**
 * What can be left unread below a validator. The standard does not say, and a JSON Schema cannot: it shows neither a
 * step that runs before an object is checked, nor whether unknown fields are dropped. So this reads the definitions of
 * zod and Valibot, and knows nothing of any form that it does not recognise.
 */
import type { StandardSchemaV1 } from '@standard-schema/spec';

export interface Insight {
  /** The validator drops all other fields, before any code of the user's sees the row. */
  fields: string[];
  /** Whether a row that passes has this field just as it was read. */
  keeps(field: string): boolean;
}

export function insightInto(validator: StandardSchemaV1): Insight | undefined {
  const { vendor } = validator['~standard'];
  if (vendor === 'valibot') return ofValibot(validator as unknown as Valibot);
  if (vendor !== 'zod') return undefined;
  return '_zod' in validator ? ofZod(validator as unknown as Zod) : ofZod3(validator as unknown as Zod3);
}

const SCALARS = ['string', 'number', 'bigint', 'boolean', 'date', 'enum', 'picklist', 'literal'];
const WRAPPERS = ['optional', 'nullable', 'nullish'];

function ofShape<Field>(shape: Record<string, Field>, isPlain: (field: Field) => boolean): Insight {
  return { fields: Object.keys(shape), keeps: (name) => Object.hasOwn(shape, name) && isPlain(shape[name]) };
}

/** For a validator whose later steps may change any field. */
const changing = (insight: Insight | undefined): Insight | undefined =>
  insight && { fields: insight.fields, keeps: () => false };

interface Zod {
  _zod: {
    def: {
      type: string;
      shape: Record<string, Zod>;
      catchall?: unknown;
      in: Zod;
      innerType: Zod;
      coerce?: boolean;
      checks?: { _zod: { def: { check: string } } }[];
    };
  };
}

/** The others may replace the value, as `trim()` and `url()` do. */
const ZOD_TESTS = /^(less_than|greater_than|multiple_of|(number|bigint)_format|(min|max)_length|length_equals)$/;

function ofZod({ _zod: { def } }: Zod): Insight | undefined {
  if (def.type === 'pipe') return changing(ofZod(def.in));
  const insight =
    def.type === 'readonly'
      ? ofZod(def.innerType)
      : def.type === 'object' && !def.catchall
        ? ofShape(def.shape, isPlainZod)
        : undefined;
  return def.checks?.length ? changing(insight) : insight;
}

function isPlainZod({ _zod: { def } }: Zod): boolean {
  if (def.coerce || ('format' in def && def.type === 'string')) return false;
  if (def.checks?.some(({ _zod }) => !ZOD_TESTS.test(_zod.def.check))) return false;
  return WRAPPERS.includes(def.type) ? isPlainZod(def.innerType) : SCALARS.includes(def.type);
}

interface Zod3 {
  _def?: {
    typeName: string;
    shape(): Record<string, Zod3>;
    unknownKeys?: string;
    catchall: Zod3;
    effect: { type: string };
    schema: Zod3;
    innerType: Zod3;
    coerce?: boolean;
    checks?: { kind: string }[];
  };
}

function ofZod3({ _def: def }: Zod3): Insight | undefined {
  if (def?.typeName === 'ZodEffects' && def.effect.type !== 'preprocess') return changing(ofZod3(def.schema));
  const drops =
    def?.typeName === 'ZodObject' && def.unknownKeys === 'strip' && def.catchall._def?.typeName === 'ZodNever';
  return drops ? ofShape(def.shape(), isPlainZod3) : undefined;
}

function isPlainZod3({ _def: def }: Zod3): boolean {
  if (!def || def.coerce || def.checks?.some(({ kind }) => !['min', 'max', 'length', 'int'].includes(kind)))
    return false;
  const type = def.typeName.slice('Zod'.length).toLowerCase();
  return WRAPPERS.includes(type) ? isPlainZod3(def.innerType) : SCALARS.includes(type);
}

/** A pipe has the members of its first schema too. */
interface Valibot {
  kind: string;
  type: string;
  entries: Record<string, Valibot>;
  wrapped: Valibot;
  pipe?: Valibot[];
  default?: unknown;
  fallback?: unknown;
}

function ofValibot(schema: Valibot): Insight | undefined {
  if (schema.type !== 'object' || 'fallback' in schema) return undefined;
  const insight = ofShape(schema.entries, isPlainValibot);
  return schema.pipe ? changing(insight) : insight;
}

function isPlainValibot(schema: Valibot): boolean {
  if ('fallback' in schema || schema.default !== undefined) return false;
  const isTest = ({ kind, type }: Valibot): boolean =>
    kind === 'metadata' || (kind === 'validation' && !type.includes('check'));
  if (schema.pipe) return isPlainValibot(schema.pipe[0]) && schema.pipe.slice(1).every(isTest);
  return WRAPPERS.includes(schema.type) ? isPlainValibot(schema.wrapped) : SCALARS.includes(schema.type);
}

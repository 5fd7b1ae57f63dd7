import { expect, test } from 'vitest';
import { z } from 'zod';
import { fieldsOf, paramsOf } from './params.js';

const schema = z.object({
  path: z.string(),
  top: z.int().default(10),
  exact: z.boolean().optional(),
  unit: z.enum(['kg', 'lb']),
  tags: z.array(z.string()).optional(),
});
const fields = fieldsOf(z.toJSONSchema(schema) as Record<string, unknown>)!;
const typing = (typed: Record<string, string>) => (field: string) => typed[field.replace('params.', '')] ?? '';

test('each property gets a field of its kind, and one with a default is optional', () => {
  expect(fields).toMatchObject([
    { name: 'path', kind: 'string', required: true },
    { name: 'top', kind: 'number', required: false, fallback: '10' },
    { name: 'exact', kind: 'choice', choices: [true, false] },
    { name: 'unit', kind: 'choice', choices: ['kg', 'lb'], required: true },
    { name: 'tags', kind: 'json' },
  ]);
  expect(fieldsOf({})).toBeUndefined();
});

test('what is typed keeps its type, and what is not is left out', () => {
  const typed = typing({ path: '12', top: '0', exact: 'false', unit: '"kg"' });
  expect(paramsOf(fields, typed)).toStrictEqual({ path: '12', top: 0, exact: false, unit: 'kg' });
});

test('malformed JSON names its field', () => {
  expect(() => paramsOf(fields, typing({ tags: '[a]' }))).toThrow(expect.objectContaining({ field: 'params.tags' }));
});

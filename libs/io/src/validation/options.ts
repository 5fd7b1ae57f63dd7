import type { StandardSchemaV1 } from '@standard-schema/spec';
import { Arguments, type Checks } from '#arguments';
import { MillraceError } from '#plan';
import type { Awaitable } from '../formats.js';
import { SKIP_CHECKS, type SkipOptions } from '../skipped.js';

/** A Standard Schema validator that gives a `T`, or a function that makes one in each task. */
export type RowSchema<T = unknown> = StandardSchemaV1<unknown, T> | (() => Awaitable<StandardSchemaV1<unknown, T>>);

export interface SchemaOptions<T = unknown> extends SkipOptions {
  /**
   * A validator of zod, Valibot or any other library that follows Standard Schema. Rows are what it gives, and one that
   * it refuses is a malformed record.
   *
   * @example ctx.jsonFile('orders', { schema: z.object({ id: z.string(), total: z.number() }) });
   */
  schema?: RowSchema<T>;
}

export type Validation = SchemaOptions & { schema: RowSchema };

export function isValidator(value: unknown): value is StandardSchemaV1 {
  const standard = (value as Partial<StandardSchemaV1> | null | undefined)?.['~standard'];
  return standard?.version === 1 && typeof standard.validate === 'function';
}

export const SCHEMA_CHECKS: Checks<SchemaOptions> = {
  ...SKIP_CHECKS,
  schema(check, name, value) {
    // Its types are nodes in a registry that only the driver's copy of the package has.
    if (isValidator(value) && value['~standard'].vendor === 'arktype')
      throw new MillraceError(
        'MILLRACE_CANNOT_CAPTURE',
        `${check.operator} cannot send a type of ArkType to the workers. Pass a function that makes it, as in ` +
          '{ schema: () => type({ … }) }.',
      );
    if (isValidator(value) || (typeof value === 'function' && !/^class\b/.test(String(value)))) return;
    const hint = check.operator === 'postgresTable' ? " (Postgres's own schema goes in { table }, before a dot)" : '';
    throw check.invalid(name, `a Standard Schema validator, such as z.object({ … }) from zod${hint}`, value);
  },
};

/** The readers that meet malformed records of their own. */
const PARSERS = ['csvFile', 'jsonFile'];

/** Parts a reader's options into its schema's and its format's. What is not an object is left for the format to refuse. */
export function takeValidation<Options>(
  operator: string,
  given: Options & SchemaOptions,
): [Validation | undefined, Options];
export function takeValidation<Options>(
  operator: string,
  given: (Options & SchemaOptions) | undefined,
): [Validation | undefined, Options | undefined];
export function takeValidation(operator: string, given?: SchemaOptions): [Validation | undefined, unknown] {
  if (typeof given !== 'object' || given === null || !('schema' in given || 'skipMalformed' in given))
    return [undefined, given];
  const { schema, skipMalformed, ...own } = given;
  new Arguments(operator).checked({ schema, skipMalformed }, SCHEMA_CHECKS);
  const validation = schema && { schema, skipMalformed };
  if (PARSERS.includes(operator)) return [validation, { ...own, skipMalformed }];
  if (validation || !skipMalformed) return [validation, own];
  throw new MillraceError(
    'MILLRACE_INVALID_ARGUMENT',
    `${operator}: { skipMalformed } needs { schema }, since it leaves out the rows that a schema refuses.`,
  );
}

import { Arguments } from '#codec';
import type { Context } from '#streams';

/** A validator that follows Standard Schema, as those of zod, Valibot and ArkType do. */
export interface ParamsSchema<Input = unknown, Output = Input> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Validated<Output> | Promise<Validated<Output>>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

type Validated<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly ParamsIssue[] };

export interface ParamsIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

export interface JobRun {
  /** The request's id. It stays the same when the job is started again, so it can make side effects idempotent. */
  id: string;
  /** How often the job has been started before. */
  attempt: number;
  /** Aborts when the job is cancelled. */
  signal: AbortSignal;
}

export interface JobDefinition<Input = unknown, Params = Input, Result = unknown> {
  /** What requests call it: up to 128 letters, digits, or any of `_ . : -`. */
  readonly name: string;
  readonly description?: string;
  /** A request whose parameters it refuses is never queued. With none, the job takes no parameters. */
  readonly params?: ParamsSchema<Input, Params>;
  /** The driver program. The context is closed after it, and what it returns is the job's result, as JSON. */
  run(ctx: Context, params: Params, job: JobRun): Result | Promise<Result>;
}

const check = new Arguments('defineJob');

/** A program that can be requested by name: over REST, over Kafka, or through `MillraceJobs`. */
export function defineJob<Input = void, Params = Input, Result = unknown>(
  definition: JobDefinition<Input, Params, Result>,
): JobDefinition<Input, Params, Result> {
  const { name, description, params, run } = check.options(definition, ['name', 'description', 'params', 'run']);
  if (typeof name !== 'string' || !/^[\w.:-]{1,128}$/.test(name))
    throw check.invalid('name', '1 to 128 letters, digits, or any of _ . : -', name);
  if (description !== undefined) check.text('description', description);
  if (params !== undefined && typeof params?.['~standard']?.validate !== 'function')
    throw check.invalid('params', 'a schema, such as z.object({ … }) from zod', params);
  check.function('run', run);
  return definition;
}

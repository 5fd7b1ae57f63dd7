/** Runs a Standard Schema validator over batches, in a task. */
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { Arguments } from '#arguments';
import { type PathStep, showPath } from '#codec';
import { MillraceError } from '#plan';
import { isValidator, type RowSchema } from './options.js';

/** How many calls of an async validator a task has under way, as `mapAsync` has by default. */
const CONCURRENCY = 16;
const MAX_ISSUES = 3;
const MAX_MESSAGE_LENGTH = 200;

export type Issues = readonly StandardSchemaV1.Issue[];

/** Is told what became of each value, in order. */
export interface Verdicts {
  passed(index: number, output: unknown): void;
  refused(index: number, issues: Issues): void;
  threw(index: number, error: unknown): void;
}

type Result = StandardSchemaV1.Result<unknown>;
type Outcome = { result: Result } | { error: unknown };

const made = new WeakMap<object, Promise<unknown>>();

/** A function that makes the validator is called once in a task. */
export async function validatorOf(schema: RowSchema, operator: string): Promise<StandardSchemaV1> {
  if (isValidator(schema)) return schema;
  if (!made.has(schema)) made.set(schema, (async (): Promise<unknown> => schema())());
  const validator = await made.get(schema);
  if (isValidator(validator)) return validator;
  throw new Arguments(operator).invalid(
    'what the function in { schema } returns',
    'a Standard Schema validator',
    validator,
  );
}

/** It gives a promise only if the validator does. */
export function validateAll(
  validator: StandardSchemaV1,
  values: readonly unknown[],
  verdicts: Verdicts,
  signal: AbortSignal,
): Promise<void> | void {
  const standard = validator['~standard'];
  for (let at = 0; at < values.length; at++) {
    let result: Result | Promise<Result>;
    try {
      result = standard.validate(values[at]);
    } catch (error) {
      verdicts.threw(at, error);
      continue;
    }
    if (typeof (result as Promise<Result> | undefined)?.then === 'function')
      return awaitRest(standard, values, { at, result: result as Promise<Result> }, verdicts, signal);
    tell(verdicts, at, result as Result);
  }
}

async function awaitRest(
  standard: StandardSchemaV1.Props,
  values: readonly unknown[],
  first: { at: number; result: Promise<Result> },
  verdicts: Verdicts,
  signal: AbortSignal,
): Promise<void> {
  const outcomeOf = async (index: number): Promise<Outcome> => {
    try {
      return { result: await (index === first.at ? first.result : standard.validate(values[index])) };
    } catch (error) {
      return { error };
    }
  };
  for (let start = first.at; start < values.length; start += CONCURRENCY) {
    const calls = values.slice(start, start + CONCURRENCY).map((_, at) => outcomeOf(start + at));
    for (const [at, outcome] of (await Promise.all(calls)).entries()) {
      if ('error' in outcome) verdicts.threw(start + at, outcome.error);
      else tell(verdicts, start + at, outcome.result);
    }
    signal.throwIfAborted();
  }
}

function tell(verdicts: Verdicts, index: number, result: Result): void {
  if (result?.issues) verdicts.refused(index, result.issues);
  else if (typeof result === 'object' && result !== null && 'value' in result) verdicts.passed(index, result.value);
  else
    throw new MillraceError(
      'MILLRACE_INVALID_ARGUMENT',
      'The validator in { schema } gave neither { value } nor { issues }.',
    );
}

/** Such as `items[2].price: Expected a number`, for each of the first few. */
export function issuesText(issues: Issues): string {
  const all = Array.from(issues);
  const texts = all.slice(0, MAX_ISSUES).map(({ path, message }) => {
    const field = showPath(Array.from(path ?? [], stepOf)).replace(/^row\.?/, '');
    const text = String(message).replace(/\s+/g, ' ');
    return `${field && `${field}: `}${text.length > MAX_MESSAGE_LENGTH ? `${text.slice(0, MAX_MESSAGE_LENGTH)}…` : text}`;
  });
  if (all.length > MAX_ISSUES) texts.push(`and ${all.length - MAX_ISSUES} more`);
  return texts.join('; ');
}

function stepOf(segment: PropertyKey | StandardSchemaV1.PathSegment): PathStep {
  const key = typeof segment === 'object' && segment !== null ? segment.key : segment;
  return typeof key === 'number' ? key : String(key);
}

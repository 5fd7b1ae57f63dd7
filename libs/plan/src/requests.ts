/** A request for a registered job: the same JSON, and the same limits, over REST, over Kafka and embedded. */
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { RequestError } from './errors.js';
import { idSchema } from './schemas.js';

export const MAX_REQUEST_BYTES = 1_000_000;
const MAX_REQUEST_DEPTH = 64;

const MAX_FIELD_LENGTH = 200;
const BYTE_ORDER_MARKS = new Map([
  [0xfffe, 'utf-16le'],
  [0xfeff, 'utf-16be'],
]);

/** An id is a segment of its job's URL, where dots alone would mean a folder. */
export const jobIdSchema = idSchema.regex(/[^.]/, 'must not be only dots');

export const requestSchema = z.strictObject({
  id: jobIdSchema.nullish().describe('Makes the request safe to repeat. One is made up if it is absent.'),
  job: z.string().min(1).max(128).describe('The name of a registered job.'),
  params: z.unknown().optional().describe("What the job's schema accepts. An empty object by default."),
});

export const topicSchema = z.string().regex(/^(?!\.\.?$|__)[\w.-]{1,249}$/, "must be a topic's name");

export const kafkaRequestSchema = requestSchema.extend({ replyTo: topicSchema.nullish() });

export const runNowSchema = z.strictObject({
  id: jobIdSchema.optional().describe('Makes the request safe to repeat.'),
});

const boundSchema = z.string().max(40).describe("A time with its offset, or a whole day in the schedule's time zone.");

export const backfillSchema = z.strictObject({
  from: boundSchema,
  to: boundSchema,
  again: z.boolean().optional().describe('Also runs the ticks whose runs have succeeded.'),
});

export interface JobRequest {
  id?: string;
  job: string;
  /** JSON text. */
  params: string;
  /** Equal for requests with the same job and parameters, in any order of properties. */
  digest: string;
}

const malformed = (message: string, field?: string): RequestError =>
  new RequestError('MILLRACE_BAD_REQUEST', message, field);

/** No error quotes the text, which may hold a secret. */
export function parseJson(bytes: Uint8Array): unknown {
  const encoding = BYTE_ORDER_MARKS.get((bytes[0] << 8) | bytes[1]) ?? 'utf-8';
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw malformed(`The JSON is malformed: it is not valid ${encoding.toUpperCase()}. Send it as UTF-8.`);
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    const place = / at position \d+/.exec((error as Error).message)?.[0] ?? '';
    throw malformed(`The JSON is malformed${place}. Check its quotes, commas and brackets.`);
  }
}

export function checkRequestSize(bytes: number): void {
  if (bytes <= MAX_REQUEST_BYTES) return;
  throw malformed(
    `The request is larger than ${MAX_REQUEST_BYTES} bytes. Put its data in a file, and pass the path.`,
    'params',
  );
}

/** The error names the field at fault, and never its value. */
export function parseAs<T>(schema: z.ZodType<T>, value: unknown, subject: string): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const unknown = issue.code === 'unrecognized_keys';
  const field = [...issue.path, ...(unknown ? [issue.keys[0]] : [])].join('.').slice(0, MAX_FIELD_LENGTH) || undefined;
  const reason = unknown ? 'there is no such field' : issue.message;
  throw malformed(`The ${subject} is not valid${field ? ` at ${field}` : ''}: ${reason}.`, field);
}

export function parseRequest(
  value: unknown,
  schema: z.ZodType<z.infer<typeof requestSchema>> = requestSchema,
): JobRequest {
  if (typeof value === 'object' && value !== null && 'plan' in value) {
    throw malformed('A request cannot hold a plan. Register the job with defineJob, and give its name.', 'plan');
  }
  const { id, job, params = {} } = parseAs(schema, value, 'request');
  const digest = createHash('sha256')
    .update(canonical([job, params], 0))
    .digest('base64');
  return { id: id ?? undefined, job, params: JSON.stringify(params), digest };
}

function canonical(value: unknown, depth: number): string {
  if (value === Infinity || value === -Infinity)
    throw malformed('A number is too large. Send it as a string.', 'params');
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (depth > MAX_REQUEST_DEPTH) {
    throw malformed(`The parameters are nested more than ${MAX_REQUEST_DEPTH} levels deep. Flatten them.`, 'params');
  }
  if (Array.isArray(value)) return `[${value.map((item) => canonical(item, depth + 1)).join()}]`;
  const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${entries.map(([key, item]) => `${JSON.stringify(key)}:${canonical(item, depth + 1)}`).join()}}`;
}

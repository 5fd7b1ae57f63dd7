import type { ZodType } from 'zod';
import { type ErrorCode, MillraceError } from '#plan';

/** An error that says which HTTP status it is sent with. */
export class Refusal extends MillraceError {
  constructor(
    readonly status: number,
    code: ErrorCode,
    message: string,
  ) {
    super(code, message);
  }
}

/** The error names the field at fault and never its value, which may be a captured secret. */
export function parse<T>(schema: ZodType<T>, value: unknown, subject: string): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  const field = path.length > 0 ? ` at ${path.join('.')}` : '';
  throw new Refusal(400, 'MILLRACE_BAD_REQUEST', `The ${subject} is not valid${field}: ${message}.`);
}

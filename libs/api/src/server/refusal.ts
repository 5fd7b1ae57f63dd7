import { type ErrorCode, RequestError } from '#plan';

/** An error that says which HTTP status it is sent with. */
export class Refusal extends RequestError {
  constructor(
    readonly status: number,
    code: ErrorCode,
    message: string,
    field?: string,
  ) {
    super(code, message, field);
  }
}

import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { type ErrorCode, type ErrorReply, type Log, MillraceError, RequestError } from '#plan';
import { redact } from '#secrets';
import { Refusal } from './refusal.js';

const STATUSES: Partial<Record<ErrorCode, number>> = {
  MILLRACE_BAD_REQUEST: 400,
  MILLRACE_CORRUPT_DATA: 400,
  MILLRACE_INVALID_JOBS_FILE: 400,
  MILLRACE_INVALID_PARAMS: 400,
  MILLRACE_INVALID_PLAN: 400,
  MILLRACE_UNKNOWN_JOB: 400,
  MILLRACE_NOT_FOUND: 404,
  MILLRACE_UNKNOWN_CONTEXT: 404,
  MILLRACE_ID_CONFLICT: 409,
  MILLRACE_STREAM_TAKEN: 409,
  MILLRACE_WRONG_STATUS: 409,
  MILLRACE_DATA_GONE: 410,
  MILLRACE_QUEUE_FULL: 429,
  MILLRACE_UNAVAILABLE: 503,
};

/** Gives every failure one shape. */
@Catch()
export class ErrorsFilter implements ExceptionFilter {
  constructor(private readonly log: Log) {}

  catch(error: unknown, host: ArgumentsHost): void {
    this.send(error, host.switchToHttp().getResponse<FastifyReply>());
  }

  send(error: unknown, reply: FastifyReply): void {
    const { status, code, message, field } = refusalOf(error, reply.request.routeOptions.bodyLimit);
    if (status === 500) this.log.error({ err: error }, 'A request failed.');
    if (status === 401) void reply.header('www-authenticate', 'Bearer');
    if (status === 429 || status === 503) void reply.header('retry-after', 1);
    void reply
      .status(status)
      .type('application/json')
      .send({ error: { code, message: redact(message), field } } satisfies ErrorReply);
  }
}

/** The framework's own messages are not passed on, since they may quote the request. */
function refusalOf(error: unknown, bodyLimit: number): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof MillraceError) {
    const { code, message } = error;
    if (code === 'MILLRACE_IO' || code === 'ABORT_ERR') return new Refusal(503, 'MILLRACE_UNAVAILABLE', message);
    return new Refusal(STATUSES[code] ?? 500, code, message, error instanceof RequestError ? error.field : undefined);
  }
  const status = error instanceof HttpException ? error.getStatus() : (error as { statusCode?: number })?.statusCode;
  if (status === 404) return new Refusal(404, 'MILLRACE_NOT_FOUND', 'The scheduler has no such route. Check its URL.');
  if (status === 413)
    return new Refusal(
      413,
      'MILLRACE_BAD_REQUEST',
      `The body is larger than ${bodyLimit} bytes. Send less at once.`,
      'body',
    );
  if (status !== undefined && status < 500) {
    return new Refusal(status, 'MILLRACE_BAD_REQUEST', "The request's path or JSON body is malformed.");
  }
  return new Refusal(500, 'MILLRACE_INTERNAL', 'The scheduler failed. Its log says how.');
}

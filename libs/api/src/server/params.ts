import { Param, Query } from '@nestjs/common';
import { z, type ZodType } from 'zod';
import { parseAs } from '#plan/requests';
import { idSchema } from '#plan/schemas';
import { streamNameSchema } from '#plan/stream-schemas';

export const CONTEXT_ROUTE = 'api/v1/contexts/:context';
export const GONE = { 404: 'The context is closed, or has no such job or blob.' };

/** Leaves room, within the length of an id, for the number that makes it a job's. */
const contextSchema = idSchema.max(100);

function integerFrom(least: number): ZodType<number> {
  return z
    .string()
    .regex(/^-?\d+$/, 'must be an integer')
    .transform(Number)
    .pipe(z.int32().min(least));
}

function checked<T>(schema: ZodType<T>, subject: string): { transform(value: unknown): T } {
  return { transform: (value) => parseAs(schema, value, subject) };
}

export const ContextId = (): ParameterDecorator => Param('context', checked(contextSchema, 'context id'));
export const NodeId = (): ParameterDecorator => Param('node', checked(integerFrom(0), 'node id'));
export const JobId = (): ParameterDecorator => Param('id', checked(idSchema, 'job id'));
export const JobName = (): ParameterDecorator => Param('job', checked(idSchema, 'job name'));
export const StageId = (): ParameterDecorator => Param('stage', checked(integerFrom(0), 'stage'));
export const AttemptId = (): ParameterDecorator => Param('attempt', checked(idSchema, 'attempt id'));
export const ExecutorId = (): ParameterDecorator => Param('id', checked(idSchema, 'executor id'));
export const StreamName = (): ParameterDecorator => Param('name', checked(streamNameSchema, 'stream name'));
export const BlobKey = (): ParameterDecorator => Param('key', checked(idSchema, 'blob key'));

/** The last sequence number that the driver has, or -1. */
export const After = (): ParameterDecorator => Query('after', checked(integerFrom(-1).default(-1), 'value of after'));

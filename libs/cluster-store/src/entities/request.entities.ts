/** Requests for registered jobs, and what hangs from them. */
import { EntitySchema, type EntitySchemaColumnOptions, type EntitySchemaOptions } from 'typeorm';
import { boolean, integer, json, optional, primary, text, time } from './column-types.js';

type Row = Record<string, unknown>;

const counter = { ...integer, default: 0 };
const sequence: EntitySchemaColumnOptions = { type: 'bigint', generated: 'increment' };
const bytes: EntitySchemaColumnOptions = { type: 'bytea' };

function belongsToRequest(name: string): EntitySchemaOptions<unknown>['foreignKeys'] {
  return [
    { name, target: 'job_requests', columnNames: ['request'], referencedColumnNames: ['id'], onDelete: 'CASCADE' },
  ];
}

export const JobRequestEntity = new EntitySchema<Row>({
  name: 'job_requests',
  columns: {
    id: primary(text),
    sequence,
    job: text,
    params: text,
    digest: text,
    status: text,
    attempts: counter,
    interruptions: counter,
    progress: optional(json),
    error: optional(json),
    resultBytes: optional({ ...integer, name: 'result_bytes' }),
    createdAt: time('created_at'),
    startedAt: optional(time('started_at')),
    endedAt: optional(time('ended_at')),
    version: optional(text),
    trigger: optional(text),
    scheduledAt: optional(time('scheduled_at')),
    serial: { ...boolean, default: false },
    failures: counter,
    retryAt: optional(time('retry_at')),
  },
  indices: [
    { name: 'job_requests_by_tick', columns: ['job', 'scheduledAt'], where: 'scheduled_at IS NOT NULL' },
    { name: 'job_requests_open', columns: ['status', 'sequence'], where: 'ended_at IS NULL' },
    { name: 'job_requests_by_creation', columns: ['createdAt', 'id'] },
    { name: 'job_requests_by_end', columns: ['endedAt'] },
  ],
});

export const RequestAttemptEntity = new EntitySchema<Row>({
  name: 'request_attempts',
  columns: {
    request: primary(text),
    attempt: primary(integer),
    version: optional(text),
    status: text,
    error: optional(json),
    startedAt: time('started_at'),
    endedAt: optional(time('ended_at')),
  },
  foreignKeys: belongsToRequest('request_attempts_request'),
});

/** The contexts that a request's drivers opened. Its actions are the jobs of those contexts. */
export const RequestContextEntity = new EntitySchema<Row>({
  name: 'request_contexts',
  columns: { context: primary(text), request: text, attempt: integer },
  indices: [{ name: 'request_contexts_by_request', columns: ['request'] }],
  foreignKeys: belongsToRequest('request_contexts_request'),
});

export const ResultPartEntity = new EntitySchema<Row>({
  name: 'result_parts',
  columns: { request: primary(text), attempt: primary(integer), part: primary(integer), bytes },
  foreignKeys: belongsToRequest('result_parts_request'),
});

/** The outbox. A row with a request is due once that has ended; a refusal or a dead letter is due at once. */
export const ReplyEntity = new EntitySchema<Row>({
  name: 'replies',
  columns: {
    id: primary(text),
    sequence,
    request: optional(text),
    topic: text,
    partition: optional(integer),
    key: optional(bytes),
    value: optional(bytes),
    headers: json,
    round: counter,
    postmark: optional(json),
    sentAt: optional(time('sent_at')),
  },
  indices: [
    { name: 'replies_by_request', columns: ['request'] },
    { name: 'replies_unsent', columns: ['sequence'], where: 'sent_at IS NULL' },
  ],
  foreignKeys: belongsToRequest('replies_request'),
});

/** What ran. These rows outlive their context, until the history's retention ends. */
import { EntitySchema, type EntitySchemaOptions } from 'typeorm';
import type { AttemptRecord, JobNotes, JobRecord, StageRecord } from '#plan';
import { boolean, integer, json, onlyShown, optional, primary, text, time } from './column-types.js';

const callSite = { ...text, name: 'call_site' };
const period = { startedAt: time('started_at'), endedAt: optional(time('ended_at')) };

function belongsToJob(name: string): EntitySchemaOptions<unknown>['foreignKeys'] {
  return [{ name, target: 'jobs', columnNames: ['job'], referencedColumnNames: ['id'], onDelete: 'CASCADE' }];
}

export const JobEntity = new EntitySchema<JobRecord & { node: number; program?: string; notes?: JobNotes }>({
  name: 'jobs',
  columns: {
    id: primary(text),
    context: text,
    node: integer,
    operator: text,
    callSite,
    spec: json,
    status: text,
    error: optional(json),
    place: optional(json),
    progress: optional(json),
    program: onlyShown(text),
    notes: onlyShown(json),
    ...period,
  },
  indices: [
    { name: 'jobs_by_end', columns: ['endedAt'] },
    { name: 'jobs_by_start', columns: ['startedAt', 'id'] },
    { name: 'jobs_by_context', columns: ['context'] },
  ],
});

export const StageEntity = new EntitySchema<StageRecord>({
  name: 'stages',
  columns: {
    job: primary(text),
    stage: primary(integer),
    kind: text,
    operator: text,
    callSite,
    tasks: integer,
    parents: json,
    status: text,
    operators: optional(json),
  },
  foreignKeys: belongsToJob('stages_job'),
});

export const TaskAttemptEntity = new EntitySchema<AttemptRecord>({
  name: 'task_attempts',
  columns: {
    id: primary(text),
    job: text,
    stage: integer,
    partition: integer,
    attempt: integer,
    executor: text,
    slot: integer,
    speculative: boolean,
    status: text,
    error: optional(json),
    metrics: optional(json),
    log: onlyShown(json),
    ...period,
  },
  indices: [
    { name: 'task_attempts_by_job', columns: ['job'] },
    { name: 'task_attempts_running', columns: ['job'], where: "status = 'running'" },
  ],
  foreignKeys: belongsToJob('task_attempts_job'),
});

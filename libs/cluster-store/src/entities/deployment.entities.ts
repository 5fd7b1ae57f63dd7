/** Versions of the jobs file, and the state of their schedules. */
import { EntitySchema, type EntitySchemaColumnOptions } from 'typeorm';
import { boolean, integer, json, optional, primary, text, time } from './column-types.js';

type Row = Record<string, unknown>;

const bigint: EntitySchemaColumnOptions = { type: 'bigint' };

export const JobScheduleEntity = new EntitySchema<Row>({
  name: 'job_schedules',
  columns: {
    job: primary(text),
    revision: bigint,
    timetable: text,
    paused: boolean,
    settledUntil: time('settled_until'),
    missedTicks: { ...bigint, name: 'missed_ticks' },
    lastMissedAt: optional(time('last_missed_at')),
  },
});

export const JobVersionEntity = new EntitySchema<Row>({
  name: 'job_versions',
  columns: { id: primary(text), bundle: json, archives: { ...text, array: true }, definitions: json },
});

export const JobArchiveEntity = new EntitySchema<Row>({
  name: 'job_archives',
  columns: {
    hash: primary(text),
    part: primary(integer),
    parts: integer,
    bytes: { type: 'bytea' },
    wantedAt: time('wanted_at'),
  },
});

/** The last is the current one. `previous` is the one that a rollback goes to. */
export const JobDeploymentEntity = new EntitySchema<Row>({
  name: 'job_deployments',
  columns: {
    id: primary(text),
    sequence: { ...bigint, generated: 'increment' },
    version: text,
    source: text,
    previous: optional(text),
    deployedAt: time('deployed_at'),
  },
});

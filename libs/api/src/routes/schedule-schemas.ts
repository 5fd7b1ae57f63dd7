/** The REST API's replies about schedules and deployments. */
import { z } from 'zod';
import { type BackfillView, type DeploymentView, JOB_STATUSES, type ScheduleView } from '#plan';
import { count, name, ruleSchema, text, time } from './schemas.js';

export const scheduleSchema = name<ScheduleView>(
  'Schedule',
  ruleSchema.extend({
    job: text,
    paused: z.boolean(),
    nextRunAt: time.optional(),
    missedTicks: count.describe('How many ticks got no run.'),
    lastMissedAt: time.optional(),
    waitingSince: time.optional().describe('The oldest tick whose run has yet to start.'),
    lastRun: z
      .object({
        id: text,
        status: z.enum(JOB_STATUSES),
        scheduledAt: time.optional(),
        startedAt: time.optional(),
        endedAt: time.optional(),
      })
      .optional(),
  }),
);

export const backfillViewSchema = name<BackfillView>(
  'Backfill',
  z.object({
    queued: z.array(text).describe('The ids of the runs.'),
    skipped: count.describe('The ticks whose runs have succeeded or not yet ended.'),
  }),
);

export const deploymentSchema = name<DeploymentView>(
  'Deployment',
  z.object({
    version: text,
    source: z.enum(['deploy', 'rollback', 'file']),
    file: text,
    jobs: z.array(text),
    deployedAt: time,
  }),
);

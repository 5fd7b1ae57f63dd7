/** An embedded run has no jobs file, and so no schedules or deployments. */
import { MillraceError } from '#plan';
import type { Deployments, Schedules } from '../routes/sources.js';

async function refuse(): Promise<never> {
  throw new MillraceError('MILLRACE_NOT_FOUND', 'An embedded run has no registered jobs. Use a scheduler for them.');
}

const list = async (): Promise<never[]> => [];

export const schedules: Schedules = { list, setPaused: refuse, runNow: refuse, backfill: refuse };

export const deployments: Deployments = {
  list,
  missingArchives: refuse,
  writeArchivePart: refuse,
  deploy: refuse,
  rollBack: refuse,
};

/** What the list of schedules and a schedule's page both say. */
import type { JSX } from 'preact';
import type { ScheduleView } from '#plan';
import { NONE } from '../format.js';
import { type AnyStatus, Status } from '../parts/status.js';
import { Due, Time } from '../parts/values.js';
import { links } from '../routes.js';

export function statusOf({ paused, nextRunAt }: ScheduleView): AnyStatus {
  return paused ? 'paused' : nextRunAt === undefined ? 'finished' : 'active';
}

export function NextRun({ of: { nextRunAt, timeZone } }: { of: ScheduleView }): JSX.Element {
  return nextRunAt === undefined ? <span class="muted">{NONE}</span> : <Due at={nextRunAt} zone={timeZone} />;
}

export function LastRun({ of: { lastRun, timeZone } }: { of: ScheduleView }): JSX.Element {
  if (!lastRun) return <span class="muted">{NONE}</span>;
  return (
    <a class="last-run" href={links.job(lastRun.id)}>
      <Status status={lastRun.status} brief /> <Time at={lastRun.scheduledAt} zone={timeZone} />
    </a>
  );
}

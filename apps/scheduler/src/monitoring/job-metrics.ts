/** What an alert on a failed or missed run needs. It is read from Postgres, so a failover changes none of it. */
import type { Registry } from 'prom-client';
import type { LastEnds } from '#cluster-store';
import type { ScheduleView } from '#plan';
import { addFigures, type Family, type Figure } from './figures.js';

const seconds = (time: string | undefined): number | null => (time === undefined ? null : Date.parse(time) / 1000);

const OF_JOBS: Figure<LastEnds>[] = [
  ['last_success_timestamp_seconds', 'When a run last succeeded.', ({ succeeded }) => succeeded],
  ['last_failure_timestamp_seconds', 'When a run last failed with no retry left.', ({ failed }) => failed],
  [
    'failing',
    '1 if a run has failed since the last that succeeded.',
    (it) => Number((it.failed ?? 0) > (it.succeeded ?? 0)),
  ],
];

const OF_SCHEDULES: Figure<ScheduleView>[] = [
  ['paused', '1 while it is paused.', ({ paused }) => Number(paused)],
  ['next_run_timestamp_seconds', 'Its next tick.', ({ nextRunAt }) => seconds(nextRunAt)],
  ['missed_ticks_total', 'Ticks that got no run.', ({ missedTicks }) => missedTicks],
  [
    'waiting_seconds',
    'The age of its oldest tick whose run has yet to start.',
    ({ waitingSince }) => Math.max(0, Date.now() / 1000 - (seconds(waitingSince) ?? Infinity)),
  ],
];

/** It is not `job`, which Prometheus sets itself. */
const label: Family<{ job: string }>['label'] = ['name', ({ job }) => job];

export function addJobMetrics(registry: Registry, ends: LastEnds[], schedules: ScheduleView[]): void {
  addFigures(registry, { prefix: 'job', label, figures: OF_JOBS }, ends);
  addFigures(registry, { prefix: 'schedule', label, figures: OF_SCHEDULES }, schedules);
}

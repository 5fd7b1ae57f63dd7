/** What an alert on a failed or missed run needs. It is read from Postgres, so a failover changes none of it. */
import { Counter, Gauge, type Registry } from 'prom-client';
import type { LastEnds } from '#cluster-store';
import type { ScheduleView } from '#plan';

type Figure<Subject> = [name: string, help: string, of: (subject: Subject) => number | null];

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

/** The label is not `job`, which Prometheus sets itself. */
function add<Subject extends { job: string }>(
  registry: Registry,
  prefix: string,
  figures: Figure<Subject>[],
  subjects: Subject[],
): void {
  for (const [name, help, of] of figures) {
    const options = { name: `millrace_${prefix}_${name}`, help, labelNames: ['name'], registers: [registry] };
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const subject of subjects) {
      const value = of(subject);
      if (value !== null) metric.inc({ name: subject.job }, value);
    }
  }
}

export function addJobMetrics(registry: Registry, ends: LastEnds[], schedules: ScheduleView[]): void {
  add(registry, 'job', OF_JOBS, ends);
  add(registry, 'schedule', OF_SCHEDULES, schedules);
}

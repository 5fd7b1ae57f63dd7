/** A registered job's duration over its last runs. Each bar is a link, and the chart is one stop for Tab. */
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { JobView } from '#plan';
import { api } from '../api/api.js';
import { usePolled } from '../api/polling.js';
import { now } from '../api/server.js';
import { duration, moment, plural, zonedMoment } from '../format.js';
import { clamp, maxOf, quartilesOf } from '../numbers.js';
import { Icon } from '../parts/icon.js';
import { Section } from '../parts/layout.js';
import { toneOf } from '../parts/status.js';
import { links } from '../routes.js';
import { useSchedule } from '../schedules/lookup.js';
import { elapsed } from '../spans.js';

const RUNS = 30;
const STEPS: Record<string, number | undefined> = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity };

/** In the order of their requests. Queued ones are left out, or a long backfill would crowd out the rest. */
async function readRuns(job: string): Promise<JobView[]> {
  const status = 'running,succeeded,failed,cancelled';
  const { jobs } = await api.jobs({ job, kind: 'registered', status, limit: String(RUNS) });
  return jobs.filter(({ startedAt }) => startedAt !== undefined).reverse();
}

function wordsFor(run: JobView, zone: string | undefined): string {
  const time = Date.parse(run.scheduledAt ?? run.startedAt!);
  const when = zone ? zonedMoment(time, zone, now()) : moment(time, now());
  return `${when}, ${run.status}, ${duration(elapsed(run, now()))}`;
}

function RunChart({ runs, current, zone }: { runs: JobView[]; current?: string; zone?: string }): JSX.Element {
  const [pointed, setPointed] = useState<string>();
  const marked = runs.find(({ id }) => id === pointed) ?? runs.find(({ id }) => id === current) ?? runs.at(-1)!;
  const msOf = (run: JobView): number => elapsed(run, now())!;
  const longest = maxOf(runs, msOf);
  const median = quartilesOf(runs.filter(({ status }) => status === 'succeeded').map(msOf))?.[2];
  const failures = runs.filter(({ status }) => status === 'failed').length;

  function type(event: KeyboardEvent): void {
    const by = STEPS[event.key];
    if (by === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    const bars = [...(event.currentTarget as Element).querySelectorAll('a')];
    bars[clamp(bars.indexOf(event.target as HTMLAnchorElement) + by, 0, bars.length - 1)].focus();
  }

  return (
    <figure class="card chart">
      <figcaption>
        <span class="muted">Duration</span>
        <span>{wordsFor(marked, zone)}</span>
      </figcaption>
      <ol class="runs" aria-label="Duration of each run" onKeyDown={type} onPointerLeave={() => setPointed(undefined)}>
        {runs.map((run) => (
          <li key={run.id}>
            <a
              class={`${toneOf(run.status)} ${run === marked ? 'marked' : ''}`}
              href={links.job(run.id)}
              aria-label={wordsFor(run, zone)}
              aria-current={run.id === current ? 'page' : undefined}
              tabIndex={run === marked ? 0 : -1}
              onFocus={() => setPointed(run.id)}
              onPointerEnter={() => setPointed(run.id)}
            >
              {run.status === 'failed' && <Icon name="close" />}
              {run.status === 'cancelled' && <Icon name="stopped" />}
              <span style={{ '--share': msOf(run) / (longest || 1) }} />
            </a>
          </li>
        ))}
      </ol>
      <p class="muted">
        <span>
          {plural(runs.length, 'run')}, {failures || 'none'} failed
        </span>
        <span>
          {median !== undefined && `Median success ${duration(median)} · `}Longest {duration(longest)}
        </span>
      </p>
    </figure>
  );
}

/** It is left out until there is a run to show, other than `current`. */
export function LastRuns({ name, current }: { name: string; current?: string }): JSX.Element | null {
  const { data: runs } = usePolled(name, () => readRuns(name));
  const schedule = useSchedule(name);
  if (!runs?.some(({ id }) => id !== current)) return null;
  const all = <a href={links.jobs({ job: name, kind: 'registered' })}>List them all</a>;
  return (
    <Section title="Last runs" aside={all}>
      <RunChart runs={runs} current={current} zone={schedule?.timeZone} />
    </Section>
  );
}

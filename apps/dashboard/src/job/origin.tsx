import type { JSX } from 'preact';
import type { JobView } from '#plan';
import { useCurrentDeployment } from '../deployments/current.js';
import { Time, Version } from '../parts/values.js';
import { links } from '../routes.js';
import { useSchedule } from '../schedules/lookup.js';

const TRIGGERS = { tick: 'Tick of', backfill: 'Backfill of', manual: 'Run by hand at' };

/** The tick that a registered job runs for, and the version that it runs on. */
export function Origin({ job: { job, trigger, scheduledAt, version } }: { job: JobView }): JSX.Element {
  const schedule = useSchedule(job);
  const current = useCurrentDeployment();
  const tick = <Time at={scheduledAt} zone={schedule?.timeZone} />;
  return (
    <>
      {trigger && (
        <span>
          {TRIGGERS[trigger]} {schedule ? <a href={links.schedule(job)}>{tick}</a> : tick}
        </span>
      )}
      {version && (
        <span>
          Version{' '}
          <a href={links.deployments()}>
            <Version of={version} />
          </a>{' '}
          {current && current.version !== version && <span class="tag">not current</span>}
        </span>
      )}
    </>
  );
}

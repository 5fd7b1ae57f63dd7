import type { JSX } from 'preact';
import type { ScheduleView } from '#plan';
import { api } from '../api/api.js';
import { LIVE_MS, usePolled } from '../api/polling.js';
import { about, now } from '../api/server.js';
import { plural } from '../format.js';
import { Heading } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { Status } from '../parts/status.js';
import { type Column, Table } from '../parts/table.js';
import { links } from '../routes.js';
import { isHeldUp } from './findings.js';
import { LastRun, NextRun, statusOf } from './parts.js';
import { ScheduleButtons } from './schedule-buttons.js';

function Name({ schedule }: { schedule: ScheduleView }): JSX.Element {
  const { job, cron, timeZone, missedTicks } = schedule;
  return (
    <>
      <div class="line">
        <a class="name" href={links.schedule(job)}>
          {job}
        </a>{' '}
        {missedTicks > 0 && <span class="tag warn">{plural(missedTicks, 'missed tick')}</span>}{' '}
        {isHeldUp(schedule, now()) && <span class="tag warn">held up</span>}
      </div>
      <div class="line">
        <code>{cron}</code> <span class="muted">{timeZone}</span>
      </div>
    </>
  );
}

const COLUMNS: Column<ScheduleView>[] = [
  { title: 'Status', cell: (schedule) => <Status status={statusOf(schedule)} brief />, look: 'state' },
  { title: 'Job', cell: (schedule) => <Name schedule={schedule} />, look: 'main' },
  { title: 'Next run', cell: (schedule) => <NextRun of={schedule} />, look: 'stacks' },
  { title: 'Last run', cell: (schedule) => <LastRun of={schedule} />, look: 'stacks' },
];
const BUTTONS: Column<ScheduleView> = {
  title: 'Control',
  cell: (schedule) => <ScheduleButtons schedule={schedule} />,
  look: 'control minor',
};

export function SchedulesPage(): JSX.Element {
  const polled = usePolled('schedules', api.schedules, () => LIVE_MS);
  const columns = [...COLUMNS, !about.value?.readOnly && BUTTONS];
  return (
    <>
      <Heading title="Schedules" />
      <Loaded polled={polled}>
        {(schedules) =>
          schedules.length > 0 ? (
            <Table label="Schedules" rows={schedules} columns={columns} keyOf={({ job }) => job} />
          ) : (
            <Empty title="No schedules">
              Give a registered job a <code>schedule</code>, and send it with <code>millrace jobs deploy FILE</code>.
            </Empty>
          )
        }
      </Loaded>
    </>
  );
}

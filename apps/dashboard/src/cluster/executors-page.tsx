import type { JSX } from 'preact';
import type { ExecutorView } from '#plan';
import { api } from '../api/api.js';
import { LIVE_MS, usePolled } from '../api/polling.js';
import { about } from '../api/server.js';
import { bytes, bytesIfAny, count, NONE } from '../format.js';
import { sumOf } from '../numbers.js';
import { Figures, Heading } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { Status } from '../parts/status.js';
import { type Column, figure, Table } from '../parts/table.js';
import { Meter, Time } from '../parts/values.js';

const busySlots = ({ tasks, slots }: ExecutorView): number => Math.min(tasks, slots);

function Cache({ executor: { memory } }: { executor: ExecutorView }): JSX.Element {
  if (!memory) return <>{NONE}</>;
  const { cacheBytes, budgetBytes } = memory;
  return (
    <Meter value={cacheBytes} total={budgetBytes} tone="busy" text={`${bytes(cacheBytes)} / ${bytes(budgetBytes)}`} />
  );
}

const COLUMNS: Column<ExecutorView>[] = [
  { title: 'Status', cell: ({ status }) => <Status status={status} brief />, look: 'state' },
  {
    title: 'Executor',
    cell: ({ id, host }) => (
      <div class="line">
        <span class="name">{id}</span> <span class="muted">{host}</span>
      </div>
    ),
    look: 'main',
  },
  { title: 'Busy slots', cell: (it) => <Meter value={busySlots(it)} total={it.slots} tone="busy" />, rank: busySlots },
  figure('Queued', (it) => it.tasks - busySlots(it), count, 'minor'),
  figure('Memory', ({ memory }) => memory?.residentBytes, bytes),
  {
    title: 'Cache, of budget',
    cell: (it) => <Cache executor={it} />,
    rank: ({ memory }) => memory?.cacheBytes,
    look: 'minor',
  },
  figure('Cache on disk', ({ memory }) => memory?.diskCacheBytes, bytesIfAny, 'minor'),
  { title: 'Last heard', cell: ({ heardAt }) => <Time at={heardAt} relative />, look: 'number minor' },
];

function Executors({ executors }: { executors: ExecutorView[] }): JSX.Element {
  if (executors.length === 0) {
    return about.value?.mode === 'embedded' ? (
      <Empty title="No executors">The program's threads are listed while it has a context open.</Empty>
    ) : (
      <Empty title="No executors">
        Jobs wait until there is one. Start it with <code>millrace executor</code>.
      </Empty>
    );
  }
  return (
    <>
      <Figures
        of={{
          'Busy slots': (
            <Meter value={sumOf(executors, busySlots)} total={sumOf(executors, ({ slots }) => slots)} tone="busy" />
          ),
          Ready: `${count(executors.filter(({ status }) => status === 'ready').length)} / ${count(executors.length)}`,
          Memory: bytes(sumOf(executors, ({ memory }) => memory?.residentBytes)),
          'Cache in memory': bytes(sumOf(executors, ({ memory }) => memory?.cacheBytes)),
          'Cache on disk': bytes(sumOf(executors, ({ memory }) => memory?.diskCacheBytes)),
        }}
      />
      <Table
        label="Executors"
        rows={executors.toSorted((a, b) => a.id.localeCompare(b.id, 'en', { numeric: true }))}
        columns={COLUMNS}
        keyOf={({ id }) => id}
        pageSize={50}
      />
    </>
  );
}

export function ExecutorsPage(): JSX.Element {
  const polled = usePolled('executors', api.executors, () => LIVE_MS);
  return (
    <>
      <Heading title="Executors" />
      <Loaded polled={polled}>{(executors) => <Executors executors={executors} />}</Loaded>
    </>
  );
}

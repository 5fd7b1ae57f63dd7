import type { JSX } from 'preact';
import type { ErrorView, StreamView } from '#plan';
import { api } from '../api/api.js';
import { usePolled } from '../api/polling.js';
import { bytes, clipped, count, duration, shortCount } from '../format.js';
import { Heading } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { Status } from '../parts/status.js';
import { type Column, figure, Table } from '../parts/table.js';
import { links } from '../routes.js';
import { Bars } from './charts.js';

/** A stream's own error starts with its name, batch and offsets, which would fill the line. */
const causeOf = (error: ErrorView): ErrorView => (error.cause ? causeOf(error.cause) : error);

function Name({ stream: { name, source, error } }: { stream: StreamView }): JSX.Element {
  return (
    <>
      <div class="line">
        <a class="name" href={links.stream(name)}>
          {name}
        </a>{' '}
        <span class="muted">from {source}</span>
      </div>
      {error && <div class="line reason">{clipped(causeOf(error).message, 300)}</div>}
    </>
  );
}

const COLUMNS: Column<StreamView>[] = [
  { title: 'Status', cell: ({ status }) => <Status status={status} brief />, look: 'state' },
  { title: 'Stream', cell: (stream) => <Name stream={stream} />, look: 'main' },
  { title: 'Rows by batch', cell: ({ batches }) => <Bars values={batches.map(({ rows }) => rows)} />, look: 'minor' },
  figure(
    'Rows/s',
    ({ rowsPerSecond }) => rowsPerSecond,
    (rate = 0) => shortCount(rate),
  ),
  figure('Lag', ({ lag }) => lag, count),
  figure('Batch time', ({ batches }) => batches.at(-1)?.durationMs, duration, 'minor'),
  figure('State', ({ state }) => state?.bytes, bytes, 'minor'),
  figure('Late rows', ({ totals }) => totals.lateRows, count, 'minor'),
  figure('Dead letters', ({ totals }) => totals.deadLetters, count, 'minor'),
];

export function StreamsPage(): JSX.Element {
  const polled = usePolled('streams', api.streams);
  return (
    <>
      <Heading title="Streams" />
      <Loaded polled={polled}>
        {(streams) =>
          streams.length > 0 ? (
            <Table label="Streams" rows={streams} columns={COLUMNS} keyOf={({ name }) => name} />
          ) : (
            <Empty title="No streams">A stream appears here once a program starts it.</Empty>
          )
        }
      </Loaded>
    </>
  );
}

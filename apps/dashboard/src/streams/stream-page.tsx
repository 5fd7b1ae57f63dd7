import type { JSX } from 'preact';
import type { BatchProgress, StreamView } from '#plan';
import { api } from '../api/api.js';
import { usePolled } from '../api/polling.js';
import { bytes, count, duration, shortCount } from '../format.js';
import { ErrorPanel } from '../parts/error-panel.js';
import { Findings } from '../parts/findings.js';
import { Figures, Heading, Section } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { Status } from '../parts/status.js';
import { type Column, figure, Table } from '../parts/table.js';
import { Time } from '../parts/values.js';
import { links } from '../routes.js';
import { Chart } from './charts.js';
import { rateOf, streamFindings } from './findings.js';

const COLUMNS: Column<BatchProgress>[] = [
  { title: 'Batch', cell: ({ batchId }) => batchId, rank: ({ batchId }) => batchId },
  { title: 'Ended', cell: ({ endedAt }) => <Time at={endedAt} />, look: 'minor' },
  figure('Rows', ({ rows }) => rows, count),
  figure('Time', ({ durationMs }) => durationMs, duration),
  figure('Time on state', ({ state }) => state?.durationMs, duration, 'minor'),
  figure('Lag', ({ lag }) => lag, count),
  figure('Late rows', ({ lateRows }) => lateRows, count),
  figure('Dead letters', ({ deadLetters }) => deadLetters, count),
];

function Batches({ batches }: { batches: BatchProgress[] }): JSX.Element {
  if (batches.length === 0)
    return <Empty title="No batches">A running stream starts one when its topic has messages.</Empty>;
  return (
    <Section title="Latest batches">
      <div class="charts">
        <Chart title="Rows/s while it ran" batches={batches} of={rateOf} format={shortCount} />
        <Chart title="Lag" batches={batches} of={({ lag }) => lag} format={count} />
        <Chart title="Batch time" batches={batches} of={({ durationMs }) => durationMs} format={duration} />
      </div>
      <Table
        label="Batches"
        rows={batches}
        columns={COLUMNS}
        keyOf={({ batchId }) => batchId}
        sortBy="Batch"
        pageSize={10}
      />
    </Section>
  );
}

function Stream({ stream }: { stream: StreamView }): JSX.Element {
  const { name, status, source, program, job, totals, watermark, state, error } = stream;
  const detail = (
    <>
      <span>
        Reads <code>{source}</code>
      </span>
      {job ? <a href={links.job(job)}>Job {job}</a> : <span>{program}</span>}
      <span>
        Started <Time at={stream.startedAt} relative />
      </span>
      <span>
        Reported <Time at={stream.updatedAt} relative />
      </span>
    </>
  );
  return (
    <>
      <Heading title={name} trail={[['Streams', links.streams()]]} badge={<Status status={status} />} detail={detail} />
      {error && <ErrorPanel error={error} />}
      <Figures
        of={{
          'Rows/s': shortCount(stream.rowsPerSecond),
          Lag: count(stream.lag),
          Watermark: watermark && <Time at={watermark} />,
          State: state && bytes(state.bytes),
          'State entries': state && count(state.entries),
          Batches: count(totals.batches),
          Rows: count(totals.rows),
          'Late rows': count(totals.lateRows),
          'Dead letters': count(totals.deadLetters),
        }}
      />
      <Findings of={streamFindings(stream)} />
      <Batches batches={stream.batches} />
    </>
  );
}

export function StreamPage({ name }: { name: string }): JSX.Element {
  const polled = usePolled(name, () => api.stream(name));
  return <Loaded polled={polled}>{(stream) => <Stream stream={stream} />}</Loaded>;
}

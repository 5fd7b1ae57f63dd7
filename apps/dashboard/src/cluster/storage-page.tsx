import type { JSX } from 'preact';
import type { CachedView, CheckpointView, ShuffleView, StorageView, StoredRddView } from '#plan';
import { api } from '../api/api.js';
import { usePolled } from '../api/polling.js';
import { about } from '../api/server.js';
import { bytes, bytesIfAny, capitalised, count, plural } from '../format.js';
import { sumOf } from '../numbers.js';
import { Figures, Heading, Section } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { type Column, figure, Table } from '../parts/table.js';
import { Meter, Place } from '../parts/values.js';

const keyOf = ({ context, rdd }: StoredRddView): string => `${context} ${rdd}`;
const isEmbedded = (): boolean => about.value?.mode === 'embedded';

const DATASET: Column<StoredRddView> = {
  title: 'Dataset',
  cell: ({ name, operator, callSite, program }) => (
    <div class="line">
      <span class="name">{name ?? operator}</span> <Place callSite={callSite} /> <span class="muted">{program}</span>
    </div>
  ),
  look: 'main',
};

function levelOf({ storage: { memory, disk, replicated } }: CachedView): string {
  return capitalised(
    [memory !== 'none' && memory, disk && 'disk', replicated && 'replicated'].filter(Boolean).join(', '),
  );
}

const CACHED: Column<CachedView>[] = [
  DATASET,
  { title: 'Kept as', cell: levelOf, look: 'minor' },
  { title: 'Partitions', cell: (it) => <Meter value={it.cachedPartitions} total={it.partitions} tone="busy" /> },
  {
    title: 'Executors',
    cell: ({ executors }) => <span title={executors.join(', ')}>{count(executors.length)}</span>,
    look: 'number minor',
  },
  figure('Memory', ({ memoryBytes }) => memoryBytes, bytesIfAny),
  figure('Disk', ({ diskBytes }) => diskBytes, bytesIfAny),
];

const CHECKPOINTS: Column<CheckpointView>[] = [
  DATASET,
  {
    title: 'Kept in',
    cell: ({ folder }) => (folder ? <code>{folder}</code> : isEmbedded() ? 'The program' : 'Postgres'),
  },
  figure('Partitions', ({ partitions }) => partitions, count, 'minor'),
  figure('Size', (it) => it.bytes, bytes),
];

const SHUFFLES: Column<ShuffleView>[] = [
  DATASET,
  figure('Map outputs', ({ maps }) => maps, count, 'minor'),
  figure('Chunks', ({ chunks }) => chunks, count),
  figure('Raw size', (it) => it.bytes, bytes),
];

function Storage({ cached, checkpoints, shuffles, shuffleTopic: topic }: StorageView): JSX.Element {
  const neededChunks = sumOf(shuffles, ({ chunks }) => chunks);
  const ofTopic = topic && (
    <span>
      The topic <code>{topic.name}</code> holds {plural(topic.chunks, 'chunk')} in{' '}
      {plural(topic.partitions, 'partition')}
      {topic.chunks > neededChunks && `, of which ${count(topic.chunks - neededChunks)} wait to be deleted`}
    </span>
  );
  return (
    <>
      <Figures
        of={{
          'Cache in memory': bytes(sumOf(cached, ({ memoryBytes }) => memoryBytes)),
          'Cache on disk': bytes(sumOf(cached, ({ diskBytes }) => diskBytes)),
          Checkpoints: count(checkpoints.length),
          'Shuffle data': bytes(sumOf(shuffles, (it) => it.bytes)),
        }}
      />
      <Section title="Cache">
        {cached.length > 0 ? (
          <Table label="Cache" rows={cached} columns={CACHED} keyOf={keyOf} sortBy="Memory" />
        ) : (
          <Empty title="Nothing is cached">
            A dataset appears here after <code>cache()</code> and an action, until its program ends.
          </Empty>
        )}
      </Section>
      <Section title="Checkpoints">
        {checkpoints.length > 0 ? (
          <Table label="Checkpoints" rows={checkpoints} columns={CHECKPOINTS} keyOf={keyOf} />
        ) : (
          <Empty title="No checkpoints">
            A dataset appears here after <code>checkpoint()</code> and an action, until its program ends.
          </Empty>
        )}
      </Section>
      <Section title={isEmbedded() ? 'Shuffle data' : 'Shuffle data in Kafka'} aside={ofTopic}>
        {shuffles.length > 0 ? (
          <Table label="Shuffle data" rows={shuffles} columns={SHUFFLES} keyOf={keyOf} sortBy="Raw size" />
        ) : (
          <Empty title="No shuffle data is needed">
            A shuffle's output is kept for as long as its program can read it.
          </Empty>
        )}
      </Section>
    </>
  );
}

export function StoragePage(): JSX.Element {
  const polled = usePolled('storage', api.storage);
  return (
    <>
      <Heading title="Storage" />
      <Loaded polled={polled}>{(storage) => <Storage {...storage} />}</Loaded>
    </>
  );
}

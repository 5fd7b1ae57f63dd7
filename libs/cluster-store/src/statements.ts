/** Turns the core's changes into few statements, which leave the tables as the changes would one at a time. */
import type { Change } from '#plan';
import type { Connection } from '#postgres-client';
import { deleteBlobs, deleteReplicas } from './sql/blobs.js';
import { deleteCacheBlocks, upsertCacheBlocks } from './sql/cache-blocks.js';
import { upsertAttempts, upsertJobs, upsertStages } from './sql/history.js';
import { upsertJobOutputs } from './sql/job-outputs.js';
import { upsertMapOutputs } from './sql/map-outputs.js';
import { deleteContext, deleteNodes, upsertContexts, upsertNodes } from './sql/plans.js';

export type Statement = (connection: Connection) => Promise<void>;

type Removal = Extract<Change, { kind: 'uncached' | 'released' | 'closed' }>;
type Write = Exclude<Change, Removal>;

/** Keeps a statement's parameters far below the longest string that Node can make. */
const MAX_ROWS = 1000;

/** Writes may be merged and sorted by table, but never moved past a removal. */
export function statementsOf(changes: readonly Change[]): Statement[] {
  const statements: Statement[][] = [];
  const writes = new Map<string, Write>();
  for (const change of changes) {
    if (change.kind === 'uncached' || change.kind === 'released' || change.kind === 'closed') {
      statements.push(writing([...writes.values()]), removing(change));
      writes.clear();
    } else writes.set(`${change.kind} ${keyOf(change)}`, change);
  }
  return [...statements, writing([...writes.values()])].flat();
}

function keyOf(write: Write): string {
  switch (write.kind) {
    case 'context':
      return write.context;
    case 'node':
      return `${write.context} ${write.node.id}`;
    case 'job':
      return write.job.id;
    case 'stage':
      return `${write.stage.job} ${write.stage.stage}`;
    case 'attempt':
      return write.attempt.id;
    case 'map-output':
      return `${write.output.context} ${write.output.shuffle} ${write.output.map}`;
    case 'job-output':
      return `${write.context} ${write.node} ${write.output.sequence}`;
    case 'cache': {
      const { context, node, partition, executor, slot } = write.entry;
      return `${context} ${node} ${partition} ${executor} ${slot}`;
    }
  }
}

/** Each table comes after those that it refers to. */
function writing(writes: Write[]): Statement[] {
  function table<Row>(
    operation: (connection: Connection, rows: Row[]) => Promise<void>,
    rowOf: (write: Write) => Row | false,
  ): Statement[] {
    const rows = writes.map(rowOf).filter((row): row is Row => row !== false);
    return Array.from(
      { length: Math.ceil(rows.length / MAX_ROWS) },
      (_, page) => (connection) => operation(connection, rows.slice(page * MAX_ROWS, (page + 1) * MAX_ROWS)),
    );
  }
  return [
    ...table(upsertContexts, (write) => write.kind === 'context' && write),
    ...table(upsertNodes, (write) => write.kind === 'node' && write),
    ...table(upsertJobs, (write) => write.kind === 'job' && write.job),
    ...table(upsertStages, (write) => write.kind === 'stage' && write.stage),
    ...table(upsertAttempts, (write) => write.kind === 'attempt' && write.attempt),
    ...table(upsertMapOutputs, (write) => write.kind === 'map-output' && write.output),
    ...table(upsertJobOutputs, (write) => write.kind === 'job-output' && write),
    ...table(upsertCacheBlocks, (write) => write.kind === 'cache' && write.present && write.entry),
    ...table(deleteCacheBlocks, (write) => write.kind === 'cache' && !write.present && write.entry),
  ];
}

function removing(removal: Removal): Statement[] {
  const { context } = removal;
  switch (removal.kind) {
    case 'uncached':
      return [(connection) => deleteReplicas(connection, context, removal.nodes)];
    case 'released':
      return [
        (connection) => deleteNodes(connection, context, removal.release.nodes),
        (connection) => deleteBlobs(connection, context, removal.release.blobs),
      ];
    case 'closed':
      return [(connection) => deleteContext(connection, context)];
  }
}

import type { EntityManager } from 'typeorm';
import type { Snapshot } from '#plan';
import type { DatabaseAddress } from '#postgres-client';
import { inTransaction } from './data-source.js';
import { JobEntity, StageEntity, TaskAttemptEntity } from './entities/history.entities.js';
import { ContextEntity, PlanNodeEntity } from './entities/plan.entities.js';
import { CacheBlockEntity, MapOutputEntity } from './entities/stored.entities.js';

const OF_RUNNING_JOB = `job IN (SELECT id FROM jobs WHERE ended_at IS NULL)`;

/** All that the core is rebuilt from, as of one moment. */
export function loadSnapshot(address: DatabaseAddress, signal: AbortSignal): Promise<Snapshot> {
  return inTransaction(address, signal, 'REPEATABLE READ', async (tables) => ({
    contexts: (await tables.find(ContextEntity)).map(({ id }) => id),
    nodes: await selectNodes(tables),
    mapOutputs: await selectMapOutputs(tables),
    jobs: await selectLiveJobs(tables),
    stages: await tables.createQueryBuilder(StageEntity, 'stage').where(OF_RUNNING_JOB).getMany(),
    attempts: await selectAttempts(tables),
    cache: await tables.find(CacheBlockEntity),
  }));
}

async function selectNodes(tables: EntityManager): Promise<Snapshot['nodes']> {
  const rows = await tables.find(PlanNodeEntity, { order: { sequence: 'ASC' } });
  return rows.map(({ context, definition }) => ({ context, node: definition }));
}

/** The chunk lists stay in the database: only reduce tasks read them. */
async function selectMapOutputs(tables: EntityManager): Promise<Snapshot['mapOutputs']> {
  const rows = await tables
    .createQueryBuilder(MapOutputEntity, 'output')
    .select(['context', 'shuffle', 'map', 'digest', 'chunks IS NOT NULL AS present'])
    .getRawMany<Snapshot['mapOutputs'][number]>();
  return rows.map((row) => ({ ...row, digest: row.digest ?? undefined }));
}

async function selectLiveJobs(tables: EntityManager): Promise<Snapshot['jobs']> {
  const { entities, raw } = await tables
    .createQueryBuilder(JobEntity, 'job')
    .addSelect('(SELECT count(*)::int FROM job_outputs WHERE context = job.context AND node = job.node)', 'outputs')
    .where('EXISTS (SELECT FROM plan_nodes WHERE context = job.context AND id = job.node)')
    .orderBy('job.startedAt')
    .addOrderBy('job.node')
    .getRawAndEntities<{ job_id: string; outputs: number }>();
  const outputs = new Map(raw.map((row) => [row.job_id, row.outputs]));
  return entities.map(({ node, ...job }) => ({ ...job, outputs: outputs.get(job.id)! }));
}

/** In the order they were started: an attempt's id ends in a count, so a longer one is later. */
function selectAttempts(tables: EntityManager): Promise<Snapshot['attempts']> {
  return tables
    .createQueryBuilder(TaskAttemptEntity, 'attempt')
    .where(
      `id IN (SELECT id FROM task_attempts WHERE ${OF_RUNNING_JOB}
      UNION SELECT id FROM task_attempts WHERE status = 'running')`,
    )
    .orderBy('attempt.startedAt')
    .addOrderBy('length(id)')
    .addOrderBy('id')
    .getMany();
}

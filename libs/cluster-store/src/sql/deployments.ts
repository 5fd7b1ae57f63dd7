/** Versions of the jobs file, the archives that they are made of, and the order in which they became current. */
import type { DefinitionView, DeploymentView } from '#plan';
import { type ArchivePart, archivesOf, type Bundle } from '#plan/bundles';
import type { Connection } from '#postgres-client';
import { json, timestamp, withoutNulls } from './columns.js';
import { isLeading } from './leadership.js';

/** How far back a rollback can go. */
const KEPT_DEPLOYMENTS = 20;

export interface Version {
  id: string;
  bundle: Bundle;
  definitions: DefinitionView[];
}

export interface Deployment extends DeploymentView {
  /** Makes its request safe to repeat. */
  id: string;
  /** The deployment that a rollback goes to. */
  previous?: string;
}

/** The others are then kept for a day, even if no version comes to use them. */
export async function selectMissingArchives(connection: Connection, hashes: string[]): Promise<string[]> {
  const { rows } = await connection.query<{ hash: string }>(
    `WITH held AS (UPDATE job_archives SET wanted_at = now() WHERE hash = ANY ($1) RETURNING hash, parts)
     SELECT unnest($1::text[]) AS hash EXCEPT SELECT hash FROM held GROUP BY hash HAVING count(*) >= max(parts)`,
    [hashes],
  );
  return rows.map(({ hash }) => hash);
}

export async function insertArchivePart(
  connection: Connection,
  { hash, part, parts, bytes }: ArchivePart,
): Promise<void> {
  await connection.query('INSERT INTO job_archives VALUES ($1, $2, $3, $4, now()) ON CONFLICT DO NOTHING', [
    hash,
    part,
    parts,
    bytes,
  ]);
}

export async function selectArchivePart(
  connection: Connection,
  hash: string,
  part: number,
): Promise<ArchivePart | undefined> {
  const { rows } = await connection.query<ArchivePart>(
    'SELECT hash, part, parts, bytes FROM job_archives WHERE hash = $1 AND part = $2',
    [hash, part],
  );
  return rows[0];
}

export async function deleteArchive(connection: Connection, hash: string): Promise<void> {
  await connection.query('DELETE FROM job_archives WHERE hash = $1', [hash]);
}

export async function selectVersion(connection: Connection, id: string): Promise<Version | undefined> {
  return (await connection.query<Version>('SELECT id, bundle, definitions FROM job_versions WHERE id = $1', [id]))
    .rows[0];
}

/** The newest first. */
export async function selectDeployments(connection: Connection): Promise<Deployment[]> {
  const { rows } = await connection.query<object>(
    `SELECT it.id, version, source, previous, deployed_at AS "deployedAt", substring(bundle ->> 'entry' FROM '[^/]*$') AS file,
       ARRAY(SELECT job ->> 'name' FROM json_array_elements(definitions) AS job) AS jobs
     FROM job_deployments AS it JOIN job_versions ON job_versions.id = version ORDER BY sequence DESC`,
  );
  return rows.map((row) => withoutNulls(row));
}

/** Makes the version current, also for the runs of its schedules that have yet to start. False unless the epoch leads. */
export async function insertDeployment(
  connection: Connection,
  epoch: number,
  { id, source, previous }: Pick<Deployment, 'id' | 'source' | 'previous'>,
  { id: version, bundle, definitions }: Version,
): Promise<boolean> {
  const scheduled = definitions.filter(({ schedule }) => schedule).map(({ name }) => name);
  const { rowCount } = await connection.query(
    `WITH leader AS (SELECT WHERE ${isLeading('$1')}),
     stored AS (
       INSERT INTO job_versions SELECT $2, $3, $4, $5 FROM leader
       ON CONFLICT (id) DO UPDATE SET bundle = excluded.bundle, definitions = excluded.definitions),
     deployed AS (
       INSERT INTO job_deployments (id, version, source, previous, deployed_at) SELECT $6, $2, $7, $8, $9 FROM leader
       ON CONFLICT DO NOTHING),
     followed AS (
       UPDATE job_requests SET version = $2 FROM leader
       WHERE status = 'queued' AND ended_at IS NULL AND attempts = 0 AND trigger IS NOT NULL AND job = ANY ($10))
     SELECT FROM leader`,
    [
      epoch,
      version,
      json(bundle),
      archivesOf(bundle),
      json(definitions),
      id,
      source,
      previous,
      timestamp(Date.now()),
      scheduled,
    ],
  );
  return rowCount === 1;
}

/** The last deployment of a scheduler's own file stays, since it tells whether that file has changed. */
export async function deleteOldDeployments(connection: Connection): Promise<void> {
  await connection.query(
    `DELETE FROM job_deployments
     WHERE id NOT IN (SELECT id FROM job_deployments ORDER BY sequence DESC LIMIT ${KEPT_DEPLOYMENTS})
       AND id NOT IN (SELECT id FROM job_deployments WHERE source = 'file' ORDER BY sequence DESC LIMIT 1)`,
  );
  await connection.query(
    `DELETE FROM job_versions AS it WHERE NOT EXISTS (SELECT FROM job_deployments WHERE version = it.id)
       AND NOT EXISTS (SELECT FROM job_requests WHERE version = it.id)`,
  );
  await connection.query(
    `DELETE FROM job_archives
     WHERE wanted_at < now() - interval '1 day' AND hash NOT IN (SELECT unnest(archives) FROM job_versions)`,
  );
}

import type { JobOutput } from '#plan';
import type { Connection } from '#postgres-client';
import { columnsOf, json } from './columns.js';

export async function upsertJobOutputs(
  connection: Connection,
  outputs: { context: string; node: number; output: JobOutput }[],
): Promise<void> {
  await connection.query(
    `INSERT INTO job_outputs (context, node, sequence, output)
     SELECT * FROM unnest($1::text[], $2::int[], $3::int[], $4::json[])
     ON CONFLICT (context, node, sequence) DO UPDATE SET output = excluded.output`,
    columnsOf(outputs, ({ context, node, output }) => [context, node, output.sequence, json(output)]),
  );
}

/** In order, from the sequence number `from`. */
export async function selectJobOutputs(
  connection: Connection,
  context: string,
  node: number,
  from: number,
  limit: number,
): Promise<JobOutput[]> {
  const { rows } = await connection.query<{ output: JobOutput }>(
    'SELECT output FROM job_outputs WHERE context = $1 AND node = $2 AND sequence >= $3 ORDER BY sequence LIMIT $4',
    [context, node, from, limit],
  );
  return rows.map(({ output }) => output);
}

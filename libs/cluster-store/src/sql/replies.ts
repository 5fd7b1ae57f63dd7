/** The replies that are owed over Kafka. A sent row stays, so that a message which is read twice is answered once. */
import type { Connection } from '#postgres-client';
import { json, timestamp, withoutNulls } from './columns.js';
import { isLeading } from './leadership.js';

export interface Reply {
  id: string;
  /** The request whose outcome it is to carry. With none, it carries `value`. */
  request?: string;
  topic: string;
  partition?: number;
  key?: Buffer;
  value?: Buffer;
  /** Values are in base64. */
  headers: Record<string, string>;
}

export interface DueReply extends Reply {
  /** Counts the retries of its request, each of which is answered anew. */
  round: number;
  /** Where an earlier try may have put it. */
  position?: { topic: string; partition: number; offset: number };
}

export async function insertReply(connection: Connection, reply: Reply): Promise<void> {
  const { id, request, topic, partition, key, value, headers } = reply;
  await connection.query(
    `INSERT INTO replies (id, request, topic, partition, key, value, headers) VALUES ($1, $2, $3, $4, $5, $6, $7)
     ON CONFLICT DO NOTHING`,
    [id, request, topic, partition, key, value, json(headers)],
  );
}

export async function selectDueReplies(connection: Connection, limit: number): Promise<DueReply[]> {
  const { rows } = await connection.query<Record<string, unknown>>(
    `SELECT reply.id, request, topic, partition, key, value, headers, round, postmark AS position
     FROM replies AS reply LEFT JOIN job_requests ON job_requests.id = request
     WHERE sent_at IS NULL AND (request IS NULL OR ended_at IS NOT NULL) ORDER BY reply.sequence LIMIT $1`,
    [limit],
  );
  return rows.map((row) => withoutNulls<DueReply>(row));
}

/** False if the scheduler no longer leads, or the reply has moved on to another round. */
export async function updatePosition(connection: Connection, epoch: number, reply: DueReply): Promise<boolean> {
  const { rowCount } = await connection.query(
    `UPDATE replies SET postmark = $4 WHERE id = $2 AND round = $3 AND sent_at IS NULL AND ${isLeading('$1')}`,
    [epoch, reply.id, reply.round, json(reply.position)],
  );
  return rowCount === 1;
}

export async function markReplySent(connection: Connection, { id, round }: DueReply): Promise<void> {
  await connection.query(
    'UPDATE replies SET sent_at = $3, postmark = NULL, value = NULL WHERE id = $1 AND round = $2',
    [id, round, timestamp(Date.now())],
  );
}

export async function deleteOldRefusals(connection: Connection, sentBefore: number): Promise<void> {
  await connection.query('DELETE FROM replies WHERE request IS NULL AND sent_at < $1', [timestamp(sentBefore)]);
}

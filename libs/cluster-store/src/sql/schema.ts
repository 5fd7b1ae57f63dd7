import pg from 'pg';
import type { Connection } from '#postgres-client';
import { MIGRATIONS_TABLE } from '../../../../migrations/index.js';

export async function selectMigrationNames(connection: Connection): Promise<string[]> {
  const found = await connection.query('SELECT WHERE to_regclass($1) IS NOT NULL', [MIGRATIONS_TABLE]);
  if (found.rowCount === 0) return [];
  const { rows } = await connection.query<{ name: string }>(`SELECT name FROM ${MIGRATIONS_TABLE}`);
  return rows.map(({ name }) => name);
}

/** Held until the transaction ends. */
export async function lockMigrations(connection: Connection): Promise<void> {
  await connection.query('SELECT pg_advisory_xact_lock(hashtext($1))', [MIGRATIONS_TABLE]);
}

/** IF NOT EXISTS would need the right to create it, even if an admin already has. */
export async function ensureSchema(connection: Connection, schema: string): Promise<void> {
  const { rowCount } = await connection.query('SELECT FROM pg_namespace WHERE nspname = $1', [schema]);
  if (rowCount === 0) await connection.query(`CREATE SCHEMA ${pg.escapeIdentifier(schema)}`);
}

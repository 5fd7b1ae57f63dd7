/** Attempts at a stream's batch, run in the test's own thread so that it can stop them between any two requests. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';
import { KafkaTransactionFormat } from '#kafka/connector';

export function testSignal() {
  const ending = new AbortController();
  onTestFinished(() => ending.abort());
  return ending.signal;
}

export function begin(
  options,
  batchId: number,
  { note = `note ${batchId}`, stream = 'clicks', signal = testSignal() } = {},
) {
  const format = new KafkaTransactionFormat(options, { stream, batchId, note });
  return format.createWriter({ partition: 0, saveId: 'save', signal } as never);
}

export async function attempt(options, batchId: number, rows: unknown[], more?: Parameters<typeof begin>[2]) {
  const writer = await begin(options, batchId, more);
  await writer.write(rows);
  await writer.close();
}

/** Keyed rows of which no two fit one request, so that all but the last have been sent once they are written. */
export const large = (...keys: string[]) => keys.map((key) => [key, 'x'.repeat(600_000)]);

/** The keys that another client reads, in each partition's order. It stops before a transaction that is open. */
export async function keysIn({ brokers, topic }, isolation = 'read_committed') {
  const settings = ['-X', `isolation.level=${isolation}`, '-X', 'fetch.wait.max.ms=10'];
  const args = ['-C', '-e', '-q', '-b', brokers, '-t', topic, '-f', '%k\n', ...settings];
  const { stdout } = await promisify(execFile)('kcat', args, { maxBuffer: Infinity });
  return stdout.split('\n').slice(0, -1);
}

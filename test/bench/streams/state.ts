/** What the size of a state costs: a small batch's time and bytes, and the memory that 20 million keys take. */
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { startCluster } from '../../infra/cluster.js';
import { scratchFolder } from '../../infra/leftovers.js';
import type { Servers } from '../../infra/servers.js';
import { watchMemory } from '../processes.js';
import { round, table } from '../report.js';
import { newTopic, PAGES, pipeLines } from './clicks.js';

const SMALL = { batches: 1500, rowsEach: 100, warmUp: 300 };
const MANY_KEYS = 20_000_000;

const keyOf = (n: number) => `user-${(Math.imul(n, 0x9e3779b1) >>> 0).toString(36)}`;

/** `count` sends some keys, has them counted, and checks how many had been seen before. */
async function withCounter<T>(
  servers: Servers,
  mode: string,
  memoryLimitMb: number | undefined,
  use: (count, pids: number[]) => Promise<T>,
) {
  const [brokers, folder] = [servers.kafkaBrokers, scratchFolder('state')];
  const env = { MILLRACE_MEMORY_LIMIT_MB: memoryLimitMb?.toString() };
  const cluster = mode === 'cluster' ? await startCluster(servers, { executors: 1, slots: 2, env }) : undefined;
  const settings = {
    brokers,
    topic: await newTopic(brokers),
    url: cluster?.url ?? '',
    folder: folder.path,
    memoryLimitMb,
  };
  const child = fork(new URL('keys.js', import.meta.url), [JSON.stringify(settings)], { execArgv: ['--expose-gc'] });
  const died = once(child, 'exit').then(([code]) => Promise.reject(new Error(`The counter exited with code ${code}.`)));
  async function count(
    rows: number,
    keyAt: (row: number) => number,
    maxBatchRows: number,
    expected: [repeats: number, keys: number],
  ) {
    await pipeLines(brokers, settings.topic, rows, Infinity, (first) =>
      Array.from({ length: PAGES }, (_, at) => `${keyOf(keyAt(first + at))}\n`).join(''),
    );
    child.send({ maxBatchRows });
    const [report] = await Promise.race([once(child, 'message'), died]);
    if (String([report.repeats, report.state.entries]) !== String(expected)) throw new Error(`${mode} has miscounted.`);
    return report;
  }
  try {
    return await use(count, [child.pid!, ...(cluster?.executors.map(({ pid }) => pid) ?? [])]);
  } finally {
    child.kill();
    await died.catch(() => {});
    await Promise.all([cluster?.stop(), folder.remove()]);
  }
}

/** Means, so that whatever only some batches do is counted. */
export async function smallBatches(servers: Servers, modes: string[]): Promise<void> {
  const rows = [];
  for (const mode of modes) {
    for (const keys of [1000, 1_000_000]) {
      const { batches } = await withCounter(servers, mode, undefined, async (count) => {
        const total = SMALL.batches * SMALL.rowsEach;
        await count(keys, (row) => row, 500_000, [0, keys]);
        return count(total, (row) => (row * 7919) % keys, SMALL.rowsEach, [total, keys]);
      });
      const mean = (of) =>
        batches.slice(SMALL.warmUp).reduce((sum, batch) => sum + of(batch), 0) / (batches.length - SMALL.warmUp);
      const figures = [`${round(mean((it) => it.durationMs))} ms`, round(mean((it) => it.state.writtenBytes))];
      rows.push([mode, round(keys), ...figures, `${round(batches[0].durationMs)} ms`]);
    }
  }
  console.log(
    `${table(['Mode', 'Keys', 'A batch of 100 rows', 'Bytes of state written', 'First batch after a restart'], rows)}\n`,
  );
}

/** Every key comes once, and then every tenth again. */
export async function manyKeys(servers: Servers, modes: string[]): Promise<void> {
  const rows = [];
  for (const mode of modes) {
    await withCounter(servers, mode, 256, async (count, pids) => {
      const peak = watchMemory(pids);
      const keyAt = (row: number) => (row < MANY_KEYS ? row : 10 * (row - MANY_KEYS));
      const { batches, heaps, state } = await count(MANY_KEYS + MANY_KEYS / 10, keyAt, 500_000, [
        MANY_KEYS / 10,
        MANY_KEYS,
      ]);
      const seconds = batches.reduce((sum, { durationMs }) => sum + durationMs, 0) / 1000;
      const heap = `${round(heaps[3])} MB at 2 million, ${round(heaps.at(-1))} MB at the end`;
      rows.push([mode, `${round(seconds)} s`, `${round(peak())} MB`, heap, `${round(state.bytes / 2 ** 20)} MB`]);
    });
  }
  console.log(`${table(['Mode', '20 million keys', 'Peak memory', "Driver's heap", 'In the store'], rows)}\n`);
}

/** Topics of clicks. kcat fills them: a producer in Node would take one of the cores that are being measured. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Kafka, logLevel } from 'kafkajs';
import { uniqueName } from '../../infra/namespace.js';

export const PAGES = 1000;
const PARTITIONS = 4;

/** One click on each page, of about 70 bytes. */
const ROUND = Buffer.from(
  Array.from({ length: PAGES }, (_, n) => {
    const click = {
      page: `/articles/${(n * 7) % PAGES}`,
      user: 100_000 + n * 37,
      at: 1_800_000_000_000 + n,
      ms: n % 300,
    };
    return `${JSON.stringify(click)}\n`;
  }).join(''),
);

export async function newTopic(brokers: string): Promise<string> {
  const [topic, admin] = [uniqueName(), new Kafka({ brokers: brokers.split(','), logLevel: logLevel.NOTHING }).admin()];
  await admin.connect();
  await admin.createTopics({ topics: [{ topic, numPartitions: PARTITIONS }], waitForLeaders: false });
  await admin.disconnect();
  await sleep(1000);
  return topic;
}

/** Resolves to the rate that it reached. */
export async function produce(brokers: string, topic: string, rows: number, rowsPerSecond = Infinity): Promise<number> {
  const kcat = spawn('kcat', ['-P', '-b', brokers, '-t', topic], { stdio: ['pipe', 'inherit', 'inherit'] });
  const began = performance.now();
  for (let sent = 0; sent < rows; sent += PAGES) {
    const earlyMs = began + (sent / rowsPerSecond) * 1000 - performance.now();
    if (earlyMs > 0) await sleep(earlyMs);
    if (!kcat.stdin.write(ROUND)) await once(kcat.stdin, 'drain');
  }
  kcat.stdin.end();
  const [code] = await once(kcat, 'exit');
  if (code !== 0) throw new Error(`kcat exited with code ${code}.`);
  return (rows / (performance.now() - began)) * 1000;
}

/** Topics of clicks and other events. kcat fills them: a producer in Node would take one of the cores that are being measured. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Admin, Kafka, logLevel } from 'kafkajs';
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

async function withAdmin<T>(brokers: string, use: (admin: Admin) => Promise<T>): Promise<T> {
  const admin = new Kafka({ brokers: brokers.split(','), logLevel: logLevel.NOTHING }).admin();
  await admin.connect();
  return use(admin).finally(() => admin.disconnect());
}

export async function newTopic(brokers: string, config: Record<string, string> = {}): Promise<string> {
  const [topic, configEntries] = [uniqueName(), Object.entries(config).map(([name, value]) => ({ name, value }))];
  await withAdmin(brokers, (admin) =>
    admin.createTopics({ topics: [{ topic, numPartitions: PARTITIONS, configEntries }], waitForLeaders: false }),
  );
  await sleep(1000);
  return topic;
}

/** How many messages a topic has. */
export async function endOf(brokers: string, topic: string): Promise<number> {
  const offsets = await withAdmin(brokers, (admin) => admin.fetchTopicOffsets(topic));
  return offsets.reduce((sum, { high }) => sum + Number(high), 0);
}

/** Sends the lines that `linesFrom` gives for each thousand rows, with any key before a tab. Resolves to the rate that it reached. */
export async function pipeLines(
  brokers: string,
  topic: string,
  rows: number,
  rowsPerSecond: number,
  linesFrom: (first: number) => string | Buffer,
): Promise<number> {
  const kcat = spawn('kcat', ['-P', '-K', '\t', '-b', brokers, '-t', topic], { stdio: ['pipe', 'inherit', 'inherit'] });
  const began = performance.now();
  for (let sent = 0; sent < rows; sent += PAGES) {
    const earlyMs = began + (sent / rowsPerSecond) * 1000 - performance.now();
    if (earlyMs > 0) await sleep(earlyMs);
    if (!kcat.stdin.write(linesFrom(sent))) await once(kcat.stdin, 'drain');
  }
  kcat.stdin.end();
  const [code] = await once(kcat, 'exit');
  if (code !== 0) throw new Error(`kcat exited with code ${code}.`);
  return (rows / (performance.now() - began)) * 1000;
}

export function produce(brokers: string, topic: string, rows: number, rowsPerSecond = Infinity): Promise<number> {
  return pipeLines(brokers, topic, rows, rowsPerSecond, () => ROUND);
}

/** A backlog's times are those of 20,000 events a second that ended about now. */
const BACKLOG_START = Date.now() - 120_000;

/** One side of a join, keyed by id. At a finite rate, an event's time is when it is sent. */
export function produceEvents(brokers: string, topic: string, firstId: number, rows: number, rowsPerSecond: number) {
  return pipeLines(brokers, topic, rows, rowsPerSecond, (first) =>
    Array.from({ length: PAGES }, (_, row) => {
      const id = firstId + first + row;
      const at = rowsPerSecond < Infinity ? Date.now() : BACKLOG_START + Math.floor(id / 20);
      return `${id}\t{"id":${id},"at":${at},"user":${100_000 + row * 37},"ms":${row % 300}}\n`;
    }).join(''),
  );
}

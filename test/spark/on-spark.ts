import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Child } from '../infra/child.js';
import { LOOPBACK } from '../infra/free-port.js';
import type { Outcome, Pipeline } from './pipelines.js';
import { sparkClassPath } from './spark-jars.js';

const SOURCE = fileURLToPath(new URL('OnSpark.java', import.meta.url));
const OPENED = ['java.lang', 'java.lang.invoke', 'java.nio', 'java.util', 'sun.nio.ch'];

/** JSON has no NaN or infinities, so they arrive as strings. */
const reviveNumbers = (_key: string, value: unknown) =>
  typeof value === 'string' && /^(NaN|-?Infinity)$/.test(value) ? Number(value) : value;

/** Runs the pipelines on Spark in local mode. `folder` holds their input files and takes all that Spark writes. */
export async function runOnSpark(pipelines: Pipeline[], folder: string): Promise<Outcome[]> {
  const classPath = [await sparkClassPath(), folder].join(delimiter);
  writeFileSync(join(folder, 'pipelines.json'), JSON.stringify(pipelines));
  await new Child('javac', 'javac', ['-proc:none', '-cp', classPath, '-d', folder, SOURCE]).succeeded();
  const flags = [...OPENED.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`), `-Djava.io.tmpdir=${folder}`];
  const env = { ...process.env, SPARK_LOCAL_IP: LOOPBACK };
  const args = [...flags, '-XX:TieredStopAtLevel=1', '-cp', classPath, 'OnSpark', folder];
  await new Child('Spark', 'java', args, { cwd: folder, env }).succeeded();
  return JSON.parse(readFileSync(join(folder, 'outcomes.json'), 'utf8'), reviveNumbers) as Outcome[];
}

import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Child } from '../infra/child.js';
import { LOOPBACK } from '../infra/free-port.js';
import type { Outcome, Pipeline } from './pipelines.js';
import { sparkClassPath } from './spark-jars.js';

const OPENED = ['java.lang', 'java.lang.invoke', 'java.nio', 'java.util', 'sun.nio.ch', 'sun.util.calendar'];

/** JSON has no NaN or infinities, so they arrive as strings. */
const reviveNumbers = (_key: string, value: unknown) =>
  typeof value === 'string' && /^(NaN|-?Infinity)$/.test(value) ? Number(value) : value;

/** Compiles and runs a Java program of this folder. It is given `folder`, which takes all that Spark writes. */
export async function runJava(program: string, jars: string, folder: string): Promise<void> {
  const source = fileURLToPath(new URL(`${program}.java`, import.meta.url));
  const classPath = [jars, folder].join(delimiter);
  await new Child('javac', 'javac', [
    '-proc:none',
    '-encoding',
    'UTF-8',
    '-cp',
    classPath,
    '-d',
    folder,
    source,
  ]).succeeded();
  const flags = [...OPENED.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`), `-Djava.io.tmpdir=${folder}`];
  // Java takes the encoding of file names from the locale.
  const env = { ...process.env, SPARK_LOCAL_IP: LOOPBACK, LC_ALL: 'C.UTF-8' };
  const args = [...flags, '-XX:TieredStopAtLevel=1', '-cp', classPath, program, folder];
  await new Child('Spark', 'java', args, { cwd: folder, env }).succeeded();
}

/** Runs the pipelines on Spark in local mode. `folder` holds their input files. */
export async function runOnSpark(pipelines: Pipeline[], folder: string): Promise<Outcome[]> {
  writeFileSync(join(folder, 'pipelines.json'), JSON.stringify(pipelines));
  await runJava('OnSpark', await sparkClassPath(), folder);
  return JSON.parse(readFileSync(join(folder, 'outcomes.json'), 'utf8'), reviveNumbers) as Outcome[];
}

/** Runs statements of Spark SQL. It gives the way to the rows of each that has the form `NAME < QUERY`. */
export async function runSql(jars: string, folder: string, statements: string[], settings: string[] = []) {
  writeFileSync(join(folder, 'script.sql'), statements.map((text) => text.replace(/\s*\n\s*/g, ' ')).join('\n'));
  writeFileSync(join(folder, 'settings'), settings.join('\n'));
  await runJava('SqlOnSpark', jars, folder);
  return (name: string) =>
    readFileSync(join(folder, 'seen', name), 'utf8')
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
}

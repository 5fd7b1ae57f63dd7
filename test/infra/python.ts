/** Python environments for the engines and tools that come from PyPI. Each is kept in the cache. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Child } from './child.js';
import { CACHE } from './maven-jars.js';

export const succeed = (command: string, ...args: string[]) => new Child(command, command, args).succeeded();

const made = new Map<string, Promise<string>>();

/** The `bin` folder of an environment that has these packages. */
export function pythonWith(name: string, packages: string[]): Promise<string> {
  const make = async () => {
    const bin = join(CACHE, name, 'bin');
    if (!existsSync(join(bin, 'pip'))) await succeed('python3', '-m', 'venv', join(CACHE, name));
    await succeed(join(bin, 'pip'), 'install', '--quiet', ...packages);
    return bin;
  };
  if (!made.has(name)) made.set(name, make());
  return made.get(name)!;
}

export const tpchTools = () => pythonWith('tpch', ['duckdb==2.0.1', 'tpchgen-cli==4.0.0']);

/** The programs whose files the tests read, and which read ours. */
export const tableTools = () =>
  pythonWith('tables', ['deltalake==1.7.0', 'duckdb==2.0.1', 'fastavro==1.14.0', 'pandas==3.1.2', 'pyarrow==27.0.0']);

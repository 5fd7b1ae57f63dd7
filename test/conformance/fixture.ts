/** What lets a test be written once and run on both back ends. */
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Context } from 'millrace';
import { afterAll, inject, onTestFinished } from 'vitest';
import '../infra/provided.js';

type Options = ConstructorParameters<typeof Context>[0];

const cluster = inject('cluster');

export const onCluster = cluster !== undefined;

/** Both back ends have two slots. Tasks are tried once, so that a test of a failure does not wait for retries. */
function open(options: Options): Context {
  const backEnd = cluster ? { url: cluster.url } : { workers: 2 };
  return new Context({ ...backEnd, defaultParallelism: 2, maxAttempts: 1, ...options });
}

/** A context for all the tests of a file. Call it at the top level. */
export function fileContext(options?: Options): Context {
  const context = open(options);
  afterAll(() => context.close());
  return context;
}

/** A context for the running test alone. An option that is `undefined` gets Millrace's own default. */
export function testContext(options?: Options): Context {
  const context = open(options);
  onTestFinished(() => context.close());
  return context;
}

/** A folder that tasks can reach too, holding `files` by relative path. It is removed after the running test. */
export function scratch(files: Record<string, string | Uint8Array> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-conformance-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

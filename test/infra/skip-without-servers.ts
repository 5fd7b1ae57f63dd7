import type { Plugin } from 'vitest/config';
import type { TestProject } from 'vitest/node';
import './provided.js';

/** If the global setup found no servers, stands one skipped test in for each test file, so none has to check. */
export function skipWithoutServers(): Plugin {
  let project: TestProject;
  return {
    name: 'skip-without-servers',
    configureVitest(context) {
      project = context.project;
    },
    load(id) {
      if (!id.endsWith('.test.ts') || project.getProvidedContext().servers) return undefined;
      return `import { test } from 'vitest'; test.skip('needs Kafka and Postgres');`;
    },
  };
}

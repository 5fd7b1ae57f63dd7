import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { skipWithoutServers } from './test/infra/skip-without-servers.js';

// The caller's settings, above all MILLRACE_URL, must not steer the tests. Only those that choose servers are kept.
const kept = ['MILLRACE_KAFKA_BROKERS', 'MILLRACE_DATABASE_URL', 'MILLRACE_REQUIRE_SERVERS'];
for (const name of Object.keys(process.env)) {
  if (name.startsWith('MILLRACE_') && !kept.includes(name)) delete process.env[name];
}

const root = fileURLToPath(new URL('.', import.meta.url));

const shared = {
  // Unit tests import the libraries' source. Tests that import `millrace` get the build, as users do.
  resolve: {
    alias: [
      { find: /^#([\w-]+)$/, replacement: `${root}libs/$1/src/index.ts` },
      { find: /^#([\w-]+)\/([\w-]+)$/, replacement: `${root}libs/$1/src/$2.ts` },
    ],
  },
};
const common = { server: { deps: { external: [/\/dist\//] } }, testTimeout: 120_000, hookTimeout: 180_000 };

/** Written once, and run on both back ends. */
const conformance = 'test/conformance/**/*.test.ts';

export default defineConfig({
  test: {
    // Most tests spend much of their time waiting for a process or a lease, so even two cores can serve three.
    maxWorkers: 3,
    projects: [
      { ...shared, test: { ...common, name: 'unit', include: ['{apps,libs}/**/*.spec.ts'] } },
      {
        ...shared,
        test: {
          ...common,
          name: 'embedded',
          include: [
            conformance,
            'test/{embedded,hosts,package,deploy,types}/**/*.test.ts',
            'test/{dashboard,schedules}/embedded.test.ts',
          ],
          provide: { cluster: undefined },
        },
      },
      {
        ...shared,
        plugins: [skipWithoutServers()],
        test: {
          ...common,
          name: 'servers',
          include: [
            'test/{kafka,cluster,connectors,requests,faults,infra,monitoring,streams}/**/*.test.ts',
            'test/dashboard/cluster.test.ts',
            'test/schedules/{cluster,deployments,nightly}.test.ts',
          ],
          globalSetup: 'test/infra/global-setup.ts',
        },
      },
      {
        ...shared,
        plugins: [skipWithoutServers()],
        test: {
          ...common,
          name: 'cluster',
          include: [conformance],
          globalSetup: 'test/infra/global-setup.ts',
          // The files share two slots and their caches, and some fill both or end their threads.
          fileParallelism: false,
        },
      },
    ],
  },
});

/** `npm run test:faults`: the fault tests of `npm test`, and the slow ones too. */
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
// Loading it clears the caller's MILLRACE_ settings.
import '../../vitest.config.js';

export default defineConfig({
  test: {
    root: fileURLToPath(new URL('../..', import.meta.url)),
    include: ['test/faults/**/*.{test,slow}.ts'],
    globalSetup: 'test/infra/global-setup.ts',
    env: { MILLRACE_REQUIRE_SERVERS: '1' },
    server: { deps: { external: [/\/dist\//] } },
    fileParallelism: false,
    reporters: 'verbose',
    testTimeout: 180_000,
    hookTimeout: 120_000,
  },
});

import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
// Loading it clears the caller's MILLRACE_ settings.
import '../../vitest.config.js';

// The caller's own accounts must never be reached, and nor must a cloud's metadata service.
for (const name of Object.keys(process.env)) if (/^(AWS|HADOOP)_/.test(name)) delete process.env[name];

export default defineConfig({
  test: {
    root: fileURLToPath(new URL('../..', import.meta.url)),
    include: ['test/storage/*.test.ts'],
    globalSetup: 'test/storage/global-setup.ts',
    env: {
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
      AWS_EC2_METADATA_DISABLED: 'true',
      AWS_CONFIG_FILE: '/dev/null',
      AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
    },
    server: { deps: { external: [/\/dist\//] } },
    maxWorkers: 2,
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});

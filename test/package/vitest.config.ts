/** `npm run test:install`: the installs that take too long for `npm test`, or need servers. */
import { mergeConfig } from 'vitest/config';
import onServers from '../faults/vitest.config.js';

// The caller's own accounts must never be reached, and nor must a cloud's metadata service.
for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) delete process.env[name];

const config = mergeConfig(onServers, {
  test: {
    env: { AWS_EC2_METADATA_DISABLED: 'true', AWS_CONFIG_FILE: '/dev/null', AWS_SHARED_CREDENTIALS_FILE: '/dev/null' },
    hookTimeout: 400_000,
  },
});

export default { test: { ...config.test, include: ['test/package/*.slow.ts'] } };

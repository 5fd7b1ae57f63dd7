import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const root = fileURLToPath(new URL('.', import.meta.url));

const shared = {
  // Unit tests import the libraries' source. Tests that import `millrace` get the build, as users do.
  resolve: {
    alias: [
      { find: /^#(\w+)$/, replacement: `${root}libs/$1/src/index.ts` },
      { find: /^#(\w+)\/(\w+)$/, replacement: `${root}libs/$1/src/$2.ts` },
    ],
  },
};
const common = { server: { deps: { external: [/\/dist\//] } }, testTimeout: 60_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    projects: [{ ...shared, test: { ...common, name: 'unit', include: ['{apps,libs}/**/*.spec.ts'] } }],
  },
});

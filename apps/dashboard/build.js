/** Bundles the dashboard into the flat folder `dist/dashboard`, with the licences of the libraries that went in. */
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const OUTPUT = 'dist/dashboard';
/** dagre's own bundle holds this one, so esbuild does not list it. */
const PREBUNDLED = ['@dagrejs/graphlib'];

function noticeOf(library) {
  const read = (file) => readFileSync(join('node_modules', library, file), 'utf8');
  return `${library} ${JSON.parse(read('package.json')).version}\n\n${read('LICENSE').trim()}\n`;
}

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));
rmSync(OUTPUT, { recursive: true, force: true });
cpSync('apps/dashboard/static', OUTPUT, { recursive: true });

const { metafile } = await build({
  entryPoints: ['apps/dashboard/src/main.tsx', 'apps/dashboard/src/styles/main.css'],
  entryNames: 'dashboard',
  outdir: OUTPUT,
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['chrome123', 'firefox120', 'safari17.5'],
  legalComments: 'none',
  banner: { js: '/* Holds libraries whose licences are in licences.txt. */' },
  metafile: true,
});

const bundled = Object.keys(metafile.inputs).flatMap(
  (file) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file)?.[1] ?? [],
);
const notices = [...new Set([...bundled, ...PREBUNDLED])].sort().map(noticeOf);
writeFileSync(join(OUTPUT, 'licences.txt'), notices.join(`\n${'-'.repeat(80)}\n\n`));

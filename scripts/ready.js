/**
 * Makes a checkout ready to run: installs what the lockfile lists, and builds if the source has changed. It needs only
 * Node, and leaves standard output to the command that follows it.
 *
 * `--build` never installs. It is for `prepack`, and for `postprepare`, which npm runs at the end of an install in a
 * checkout. A `prepare` would do for both, but npm warns of that one wherever the package is installed.
 */
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const STAMP = 'dist/.source-hash';
const BUILD_SETTINGS = ['package.json', 'package-lock.json', 'nest-cli.json', 'tsconfig.json', 'tsconfig.build.json'];

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

function filesIn(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? filesIn(join(folder, entry.name)) : [join(folder, entry.name)],
  );
}

function npm(...args) {
  const { status, error } = spawnSync('npm', args, { stdio: ['ignore', 2, 2], shell: process.platform === 'win32' });
  if (status === 0) return;
  console.error(`npm ${args.join(' ')} failed. ${error?.message ?? ''}`);
  process.exit(status ?? 1);
}

/** An optional package may be for another platform, so only its version counts, and not its absence. */
function isInstalled() {
  return Object.entries(readJson('package-lock.json').packages).every(([folder, { version, optional }]) => {
    if (folder === '') return true;
    const manifest = join(folder, 'package.json');
    return existsSync(manifest) ? readJson(manifest).version === version : optional;
  });
}

/** By content, because a checkout or a copy changes every file's time. */
function hashOf(files) {
  const hash = createHash('sha256');
  for (const file of files.toSorted()) hash.update(`${file}\0`).update(readFileSync(file));
  return hash.digest('hex');
}

/** The compiler leaves behind the output of a source file that has gone, and `npm pack` would ship it. */
function removeOrphans(sourceFolders) {
  for (const output of sourceFolders.flatMap((folder) => filesIn(join('dist', folder)))) {
    const source = output.slice('dist/'.length).replace(/\.(?:d\.([cm]?)ts|([cm]?)js)$/, '.$1$2ts');
    if (!existsSync(source)) rmSync(output);
  }
}

function buildIfStale() {
  const sourceFolders = readJson('tsconfig.build.json').include;
  const sources = [...sourceFolders, 'scripts/bundle'].flatMap(filesIn).filter((file) => !file.endsWith('.spec.ts'));
  const hash = hashOf([...sources, ...BUILD_SETTINGS.filter((file) => existsSync(file))]);
  if (existsSync(STAMP) && readFileSync(STAMP, 'utf8') === hash) return;
  console.error('Building Millrace.');
  rmSync(STAMP, { force: true });
  removeOrphans(sourceFolders);
  npm('run', '--silent', 'build');
  chmodSync(readJson('package.json').bin.millrace, 0o755);
  writeFileSync(STAMP, hash);
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

if (!process.argv.includes('--build')) {
  if (!isInstalled()) {
    console.error('Installing dependencies.');
    // No dependency needs its install script, and skipping them keeps `postprepare` from running this file again.
    npm('install', '--no-save', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund', '--loglevel=error');
  }
  buildIfStale();
} else if (existsSync('node_modules/@nestjs/cli')) {
  buildIfStale();
} else if (!existsSync(STAMP)) {
  console.error('Building Millrace takes its development dependencies. Run `npm install --include=dev` first.');
  process.exit(1);
}

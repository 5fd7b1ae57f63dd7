import { createHash } from 'node:crypto';
import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { versionIn } from '#closure/revive';
import { MillraceError } from '#plan';
import type { Bundle } from '#plan/bundles';
import { type Contents, contentsOf, hashOf, manifestOf } from '#runtime/shipping';
import { type Trace, traceImports } from './trace.js';

const VERSION_LENGTH = 12;
const OWN_PLACE = /\bimport\.meta\.(url|dirname|filename)\b|\b__(dir|file)name\b/;

export interface Bundled {
  bundle: Bundle;
  /** By hash. */
  archives: Map<string, Contents>;
  warnings: string[];
}

/** The same files and packages are the same version, wherever they lay. */
export function versionOf({ entry, tsconfig, files, links, packages, root }: Bundle): string {
  const described = [entry, tsconfig, files, root === undefined, links.map(({ path, target }) => [path, target])];
  const keys = packages.map(({ path, manifest }) => [path, manifest.packages[0].key]);
  return createHash('sha256')
    .update(JSON.stringify([described, keys]))
    .digest('hex')
    .slice(0, VERSION_LENGTH);
}

/** The file with its imports and packages, and with the files and folders in `included`. */
export async function bundleForDeploy(file: string, included: string[] = []): Promise<Bundled> {
  const missing = statSync(file, { throwIfNoEntry: false })?.isFile() ? included.find((it) => !existsSync(it)) : file;
  if (missing !== undefined)
    throw new MillraceError('MILLRACE_PATH_NOT_FOUND', `There is no file at ${resolve(missing)}. Check the path.`);
  const trace = await traceImports(file);
  if (trace.faults.length > 0)
    throw new MillraceError('MILLRACE_INVALID_JOBS_FILE', `${file} cannot be deployed. ${trace.faults.join('\n')}`);
  const warnings = included.length > 0 ? [] : warningsOf(trace);
  for (const path of included) trace.files.add(join(realpathSync(dirname(resolve(path))), basename(resolve(path))));

  const { bundle, archives, pathOf } = ownFiles(trace);
  for (const [folder, name] of [...trace.packages].sort()) {
    const [manifest, contents] = await manifestOf({ name, folder });
    bundle.packages.push({ path: pathOf(folder), name, version: versionIn(folder) ?? '', manifest });
    for (const [hash, own] of contents) archives.set(hash, own);
  }
  return { bundle, archives, warnings };
}

/** A scheduler's own file with its imports. Its packages stay where they are, and whether it loads is for Node to say. */
export async function bundleInPlace(file: string): Promise<Bundled> {
  const trace = await traceImports(file);
  const { bundle, archives, root } = ownFiles({ ...trace, packages: new Map() });
  return { bundle: { ...bundle, root }, archives, warnings: [] };
}

function warningsOf({ files }: Trace): string[] {
  const users = [...files].filter((path) => OWN_PLACE.test(readFileSync(path, 'latin1')));
  if (users.length === 0) return [];
  return [
    `${users.map((path) => relative('.', path)).join(', ')} may use files beside itself. On a scheduler it lies in a temporary ` +
      'folder: add the files that it reads with --include, and write elsewhere.',
  ];
}

function ownFiles({ entry, tsconfig, files, links, packages }: Trace): Omit<Bundled, 'warnings'> & {
  root: string;
  pathOf(path: string): string;
} {
  const places = [...files, ...links.keys(), ...links.values(), ...packages.keys()];
  let root = dirname(entry);
  const holds = (place: string): boolean => place.startsWith(root.endsWith(sep) ? root : root + sep);
  while (root !== dirname(root) && !places.every(holds)) root = dirname(root);
  const pathOf = (path: string): string => relative(root, path).replaceAll(sep, '/');

  const contents = contentsOf(root, [...files].map(pathOf).sort());
  // An included folder may hold an imported file too.
  contents.listing = [...new Map(contents.listing)];
  const bundle: Bundle = {
    format: 1,
    entry: pathOf(entry),
    tsconfig: tsconfig && pathOf(tsconfig),
    files: hashOf(contents),
    links: [...links].sort().map(([path, target]) => ({ path: pathOf(path), target: pathOf(target) })),
    packages: [],
  };
  return { bundle, archives: new Map([[bundle.files, contents]]), root, pathOf };
}

/** Finds what a jobs file imports, without running it. */
import { existsSync, lstatSync, readFileSync, realpathSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, resolve, sep } from 'node:path';
import type { BuildFailure, Message, Plugin } from 'esbuild';
import { findInstalled, packageNamedBy } from '#closure/revive';
import { messageOf } from '#plan';

/** All paths are absolute. */
export interface Trace {
  entry: string;
  tsconfig?: string;
  /** Real paths, with the package.json and tsconfig.json files that say how they load. */
  files: Set<string>;
  /** The symbolic links that imports go through, with their real targets. */
  links: Map<string, string>;
  /** The name of each package, by its place in a node_modules folder. */
  packages: Map<string, string>;
  /** The imports that lead nowhere, and the files that cannot be parsed. */
  faults: string[];
}

const IS_CODE = /\.([cm]?[jt]s|[jt]sx)$/;
const isInPackage = (path: string): boolean => path.split(sep).includes('node_modules');

function nearest(name: string, folder: string): string | undefined {
  if (existsSync(join(folder, name))) return join(folder, name);
  return folder === dirname(folder) ? undefined : nearest(name, dirname(folder));
}

export async function traceImports(file: string): Promise<Trace> {
  const entry = realpathSync(file);
  const trace: Trace = { entry, files: new Set([entry]), links: new Map(), packages: new Map(), faults: [] };
  if (/\.[cm]?ts$/.test(entry)) trace.tsconfig = nearest('tsconfig.json', dirname(entry));
  if (trace.tsconfig) addTsconfig(trace, trace.tsconfig);
  try {
    await followImports(trace);
  } catch (error) {
    trace.faults.push(...((error as Partial<BuildFailure>).errors?.map(describe) ?? [messageOf(error)]));
  }
  for (const path of [...trace.files]) {
    const manifest = nearest('package.json', dirname(path));
    if (manifest) trace.files.add(manifest);
  }
  return trace;
}

async function followImports(trace: Trace): Promise<void> {
  const { build, stop } = await import('esbuild');
  await build({
    ...{ entryPoints: [trace.entry], bundle: true, write: false, logLevel: 'silent', tsconfig: trace.tsconfig },
    ...{ platform: 'node', format: 'esm', conditions: [], mainFields: ['main'], plugins: [recorder(trace)] },
  }).finally(stop);
}

function describe({ text, location }: Message): string {
  return location ? `${location.file}:${location.line}: ${text}` : text;
}

/** An import that fails is left to esbuild, which lets one pass that is inside a `try`. */
function recorder(trace: Trace): Plugin {
  const ownLookup = {};
  return {
    name: 'record-imports',
    setup(build) {
      build.onResolve({ filter: /./ }, async ({ path: specifier, pluginData, kind, importer, resolveDir }) => {
        if (pluginData === ownLookup || kind === 'entry-point') return undefined;
        const name = packageNamedBy(specifier);
        if (name === 'millrace' || isBuiltin(specifier)) return { external: true };
        if (name && addPackage(trace, name, resolveDir)) return { external: true };
        const { path } = await build.resolve(specifier, { kind, importer, resolveDir, pluginData: ownLookup });
        if (!path || !existsSync(path)) return undefined;
        if (specifier.startsWith('.')) addLinks(trace, resolve(resolveDir, specifier));
        // An alias, or a path, may lead into a package too.
        const [, folder, within] = /^(.*)[\\/]node_modules[\\/](.+)$/.exec(path) ?? [];
        if (within && folder !== undefined && !isInPackage(trace.entry))
          return addPackage(trace, packageNamedBy(within.replaceAll(sep, '/'))!, folder)
            ? { external: true }
            : undefined;
        trace.files.add(path);
        return IS_CODE.test(path) ? { path } : { external: true };
      });
    },
  };
}

/** False if there is none, or it is a linked workspace package, which counts as the user's own code. */
function addPackage(trace: Trace, name: string, from: string): boolean {
  const folder = findInstalled(name, from);
  if (!folder) return false;
  const real = realpathSync(folder);
  if (isInPackage(real)) return Boolean(trace.packages.set(folder, name));
  trace.links.set(folder, real);
  if (existsSync(join(real, 'package.json'))) trace.files.add(join(real, 'package.json'));
  return false;
}

function addLinks({ links }: Trace, path: string): void {
  for (let at = path; at !== dirname(at); at = dirname(at)) {
    if (!lstatSync(at, { throwIfNoEntry: false })?.isSymbolicLink()) continue;
    links.set(join(realpathSync(dirname(at)), at.slice(dirname(at).length)), realpathSync(at));
  }
}

/** With the files and packages that it extends. */
function addTsconfig(trace: Trace, path: string): void {
  if (trace.files.has(path) || !existsSync(path)) return;
  trace.files.add(path);
  const [, extended = ''] =
    /^(?!\s*\/\/).*"extends"\s*:\s*("[^"]*"|\[[^\]]*\])/m.exec(readFileSync(path, 'utf8')) ?? [];
  for (const [, specifier] of extended.matchAll(/"([^"]+)"/g)) {
    const name = packageNamedBy(specifier);
    if (name && addPackage(trace, name, dirname(path))) continue;
    const base = name ? findInstalled(name, dirname(path)) : dirname(path);
    if (!base) continue;
    const target = resolve(realpathSync(base), name ? specifier.slice(name.length + 1) || 'tsconfig' : specifier);
    addTsconfig(trace, target.endsWith('.json') ? target : `${target}.json`);
  }
}

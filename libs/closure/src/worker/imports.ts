import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf, MillraceError } from '#plan';
import type { Import, ModuleAddress } from '../format.js';
import { BUILD_FOLDER } from '../own-files.js';
import { fallbackFiles } from './loaders.js';

const require = createRequire(import.meta.url);

/** Wraps a value so that `await` leaves it alone even if it has a `then`. */
interface Held {
  value: unknown;
}

/** This worker's own copy of a value that travelled by reference. */
export async function importValue({ module, path }: Import): Promise<Held> {
  let { value } = await importModule(module);
  for (const key of path) value = (value as Record<string, unknown> | undefined)?.[key];
  if (value !== undefined) return { value };
  throw new MillraceError(
    'MILLRACE_MODULE_NOT_FOUND',
    `A function uses \`${path.join('.')}\` from ${nameOf(module)}, which has no such member on this worker. ` +
      'Install the same version on the workers as the driver program has.',
  );
}

async function importModule(module: ModuleAddress): Promise<Held> {
  try {
    switch (module.kind) {
      case 'global':
        return { value: globalThis };
      case 'node':
        return { value: require(`node:${module.name}`) };
      case 'millrace':
        return { value: await import(pathToFileURL(join(BUILD_FOLDER, module.file)).href) };
      case 'package': {
        // A package's files may rely on the order in which its entry loads them.
        if (module.entry) await import(pathToFileURL(findFile({ ...module, file: module.entry })).href);
        const file = findFile(module);
        return { value: module.esm ? await import(pathToFileURL(file).href) : require(file) };
      }
    }
  } catch (cause) {
    throw new MillraceError(
      'MILLRACE_MODULE_NOT_FOUND',
      `A function uses ${nameOf(module)}, which this worker cannot load. ` +
        `Install the same version on the workers as the driver program has. ${messageOf(cause)}`,
      { cause },
    );
  }
}

/** Looks where the driver had the package, then wherever Node would look from each fallback. */
function findFile({ name, folder, file }: Extract<ModuleAddress, { kind: 'package' }>): string {
  if (existsSync(join(folder, file))) return join(folder, file);
  const searched = fallbackFiles().flatMap((from) => createRequire(from).resolve.paths(`${name}/${file}`) ?? []);
  const found = searched.map((modules) => join(modules, name, file)).find((candidate) => existsSync(candidate));
  if (found) return found;
  throw new Error(`Its file ${file} is not in ${folder}, nor installed for ${process.cwd()} or beside Millrace.`);
}

function nameOf(module: ModuleAddress): string {
  if (module.kind === 'package') return `the package '${module.name}'`;
  return module.kind === 'millrace'
    ? `Millrace's ${module.file}`
    : module.kind === 'node'
      ? `node:${module.name}`
      : 'Node';
}

import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { MillraceError } from '#plan';
import { findInstalled, type InstalledPackage, versionIn } from '../modules/installed.js';
import { BUILD_FOLDER } from '../own-files.js';

/** Gives the folder of a package that is not installed here in the driver's version. `found` is another that is. */
export type FetchPackage = (wanted: InstalledPackage, found?: string) => string;

/** Files to resolve a package from when the driver's location does not have it. They need not exist. */
export function fallbackFiles(): string[] {
  return [join(process.cwd(), 'index.js'), join(BUILD_FOLDER, '..', 'index.js')];
}

/** Looks where the driver had the package, then wherever Node would look from each fallback. */
export function locate(wanted: InstalledPackage, fetch: FetchPackage = refuse): string {
  const { name, folder, version } = wanted;
  const others = fallbackFiles().flatMap((file) => findInstalled(name, dirname(file)) ?? []);
  const installed = [folder, ...others].filter((candidate) => existsSync(candidate));
  const fitting = installed.find((candidate) => version === undefined || versionIn(candidate) === version);
  return fitting ?? (version === undefined ? refuse : fetch)(wanted, installed.map(versionIn).find(Boolean));
}

function refuse(wanted: InstalledPackage, found?: string): never {
  throw lacksPackage(wanted, found, 'Install the same version on the workers as the driver program has.');
}

export function lacksPackage(
  { name, version }: InstalledPackage,
  found: string | undefined,
  remedy: string,
): MillraceError {
  const problem = found === undefined ? 'which this worker cannot find' : `but this worker has ${found}`;
  const message = `A function uses the package '${name}'${version ? ` in version ${version}` : ''}, ${problem}. ${remedy}`;
  return new MillraceError('MILLRACE_MODULE_NOT_FOUND', message);
}

import { existsSync, lstatSync } from 'node:fs';
import { mkdir, readdir, rm, symlink } from 'node:fs/promises';
import { dirname, join, parse, relative } from 'node:path';
import { findInstalled, versionIn } from '#closure/revive';
import { MillraceError } from '#plan';
import { archivesOf, type Bundle } from '#plan/bundles';
import { archiveKey, platformOfProcess, type Sender, Shipments, TempFolder, unpack } from '#runtime/shipping';

/** Where a process finds a version. */
export interface Installed {
  path: string;
  tsconfig?: string;
}

export type ReadArchive = (hash: string) => Promise<Uint8Array>;

/** Bundles laid out in a temporary folder, so that Node loads them as it would have where they were made. */
export class BundleFolders {
  readonly #folder = new TempFolder();
  readonly #packages = new Shipments({
    folder: join(this.#folder.path, 'packages'),
    maxBytes: Infinity,
    takesPackages: true,
  });

  async install(version: string, bundle: Bundle, read: ReadArchive): Promise<Installed> {
    const { entry, tsconfig, files, links, packages, root: origin } = bundle;
    const top = join(this.#folder.path, version);
    const root = origin === undefined ? top : join(top, relative(parse(origin).root, origin));
    await rm(top, { recursive: true, force: true });
    await unpack(await read(files), files, root);
    for (const { path, target } of links) await link(join(root, path), join(root, target));
    for (const it of packages) await link(join(root, it.path), await this.#package(it, bundle, read));
    if (origin !== undefined) await linkNeighbours(root, origin, top);
    return { path: join(root, entry), tsconfig: tsconfig && join(root, tsconfig) };
  }

  close(): Promise<void> {
    return this.#folder.close();
  }

  /** Resolves to its folder. */
  async #package(wanted: Bundle['packages'][number], bundle: Bundle, read: ReadArchive): Promise<string> {
    const { name, version, path, manifest } = wanted;
    const bound = manifest.platform !== platformOfProcess() && manifest.packages.find(({ isBound }) => isBound);
    if (bound) {
      const own = findInstalled(name, process.cwd());
      if (own && versionIn(own) === version) return own;
      throw new MillraceError(
        'MILLRACE_INVALID_JOBS_FILE',
        `The package '${name}' needs the native addon of '${bound.name}', which was deployed for ${manifest.platform}, and the ` +
          `scheduler is ${platformOfProcess()}. Deploy from that platform, or install version ${version} on the schedulers.`,
      );
    }
    const hashes = new Map(archivesOf(bundle).map((hash) => [archiveKey(hash), hash]));
    const fetch: Sender['fetch'] = async (keys, take) => {
      for (const key of keys)
        await take(key, hashes.has(key) ? await read(hashes.get(key)!) : Buffer.from(JSON.stringify(manifest)));
    };
    return this.#packages.package({ name, version, folder: path }, undefined, { context: 'jobs', fetch });
  }
}

/** Leaves alone what is there already. */
async function link(path: string, target: string): Promise<void> {
  if (lstatSync(path, { throwIfNoEntry: false })) return;
  await mkdir(dirname(path), { recursive: true });
  await symlink(target, path, 'junction');
}

/** Gives a copy the files and packages that lie around its original. */
async function linkNeighbours(root: string, origin: string, top: string): Promise<void> {
  const fill = async (copy: string, original: string): Promise<void> => {
    for (const it of await readdir(copy, { withFileTypes: true }))
      if (it.isDirectory()) await fill(join(copy, it.name), join(original, it.name));
    if (!existsSync(original)) return;
    for (const name of await readdir(original)) await link(join(copy, name), join(original, name));
  };
  await fill(root, origin);
  for (let [copy, original] = [root, origin]; copy !== top;) {
    [copy, original] = [dirname(copy), dirname(original)];
    if (existsSync(join(original, 'node_modules')))
      await link(join(copy, 'node_modules'), join(original, 'node_modules'));
  }
}

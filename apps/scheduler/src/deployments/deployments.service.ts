/**
 * Which version of the jobs file is current. Postgres says, so every scheduler agrees. A scheduler's own file becomes current
 * when it leads with one that has changed, so a restart takes up an edit, and a failover undoes no deployment.
 */
import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { type Deployments, notLeading } from '#api';
import { Mutex } from '#async';
import type { Deployment, DeploymentStore, Version } from '#cluster-store';
import { versionOf } from '#jobs/bundles';
import { blobParts, type DeploymentView, type Log, MillraceError } from '#plan';
import type { ArchivePart, Bundle } from '#plan/bundles';
import type { Term } from '../leading/term.js';
import type { Catalog } from '../registered/catalog.js';
import { untilDone } from '../until-done.js';
import { OwnFile } from './own-file.js';
import type { Versions } from './versions.js';

export interface DeploymentTools {
  store: DeploymentStore;
  versions: Versions;
  catalog: Catalog;
  log: Log;
}

const viewOf = ({ id, previous, ...view }: Deployment): DeploymentView => view;

export class DeploymentsService implements Deployments {
  /** A term has begun with a version, or another has become current. */
  readonly changes = new EventEmitter<{ current: [] }>();
  readonly #mutex = new Mutex();
  #own: (Version & { archive: Uint8Array }) | undefined;
  #term: Term | undefined;
  #adopted: Promise<unknown> = Promise.resolve();
  #current: Version | undefined;

  constructor(private readonly tools: DeploymentTools) {}

  /** Rejects if the file does not load. */
  async openOwnFile(path: string): Promise<void> {
    const { versions, catalog } = this.tools;
    const own = await OwnFile.read(path);
    versions.runInPlace(own);
    const process = await versions.start(own);
    this.#own = { id: own.id, bundle: own.bundle, archive: own.archive, definitions: process.definitions };
    await catalog.use(process);
  }

  lead(term: Term): void {
    this.#term = term;
    const patience = { log: this.tools.log, signal: term.ended };
    this.#adopted = untilDone('read the deployed jobs', patience, () => this.#mutex.take(() => this.#adopt(term)));
  }

  /** As last read. `undefined` if there are no registered jobs. */
  get known(): Version | undefined {
    return this.#current;
  }

  /** The same, once this term has read it. */
  async current(): Promise<Version | undefined> {
    if (!(await this.#adopted)) throw notLeading();
    return this.#current;
  }

  async list(): Promise<DeploymentView[]> {
    await this.current();
    return (await this.tools.store.list()).map(viewOf);
  }

  missingArchives(hashes: string[]): Promise<string[]> {
    return this.tools.store.missingArchives(hashes);
  }

  writeArchivePart(part: ArchivePart): Promise<void> {
    return this.tools.store.writeArchivePart(part);
  }

  deploy(id: string, bundle: Bundle): Promise<DeploymentView> {
    return this.#change(id, async ([current]) => ({
      code: { id: versionOf(bundle), bundle },
      source: 'deploy',
      previous: current?.id,
    }));
  }

  /** With no version, each call goes one deployment further back. */
  rollBack(id: string, version?: string): Promise<DeploymentView> {
    return this.#change(id, async (all) => {
      const earlier = version === undefined ? all.find((it) => it.id === all[0].previous) : undefined;
      const wanted = version ?? earlier?.version;
      if (wanted === undefined)
        throw new MillraceError(
          'MILLRACE_WRONG_STATUS',
          'There is no earlier version to go back to. Deploy a file instead.',
        );
      const code = await this.tools.versions.find(wanted);
      return { code, source: 'rollback', previous: earlier ? earlier.previous : all[0]?.id };
    });
  }

  /** A request that has been served already, or that names the current version, changes nothing. */
  async #change(
    id: string,
    choose: (
      all: Deployment[],
    ) => Promise<Pick<Deployment, 'source' | 'previous'> & { code: Omit<Version, 'definitions'> }>,
  ): Promise<DeploymentView> {
    const { store, versions, catalog, log } = this.tools;
    await this.current();
    return this.#mutex.take(async () => {
      const term = this.#term!;
      const all = await store.list();
      const served = all.find((it) => it.id === id);
      if (served) return viewOf(served);
      const { code, source, previous } = await choose(all);
      if (code.id === this.#current?.id) return viewOf(all[0]);
      const process = await versions.start(code).catch(asRefusal);
      const version = { id: code.id, bundle: code.bundle, definitions: process.definitions };
      try {
        if (!(await store.add(term.epoch, { id, source, previous }, version))) throw notLeading();
      } catch (error) {
        process.kill();
        // It may have been stored, and only the answer lost.
        if (term === this.#term) this.lead(term);
        throw error;
      }
      log.info({ version: version.id, source }, 'The jobs have a new version.');
      void catalog.use(process);
      this.#become(version);
      return viewOf((await store.list())[0]);
    });
  }

  async #adopt(term: Term): Promise<void> {
    const { store } = this.tools;
    const own = this.#own;
    const all = await store.list();
    const [last] = all as (Deployment | undefined)[];
    if (own && own.id !== all.find(({ source }) => source === 'file')?.version) {
      await this.#storeArchive(own.bundle.files, own.archive);
      if (!(await store.add(term.epoch, { id: randomUUID(), source: 'file', previous: last?.id }, own)))
        throw notLeading();
      return this.#become(own);
    }
    if (!last || (last.source === 'file' && !own)) return this.#become(undefined);
    this.#become(last.version === own?.id ? own : await store.version(last.version));
  }

  async #storeArchive(hash: string, archive: Uint8Array): Promise<void> {
    if ((await this.missingArchives([hash])).length === 0) return;
    const parts = blobParts(archive);
    for (const [part, bytes] of parts.entries())
      await this.writeArchivePart({ hash, part, parts: parts.length, bytes });
  }

  #become(version: Version | undefined): void {
    this.#current = version;
    if (version) this.changes.emit('current');
  }
}

function asRefusal(error: unknown): never {
  if (!(error instanceof MillraceError) || error.code !== 'MILLRACE_INVALID_SETTING') throw error;
  throw new MillraceError('MILLRACE_INVALID_JOBS_FILE', `${error.message}\nThe current version stays.`);
}

import type { ArchivePart } from '#plan/bundles';
import type { Querier } from '#postgres-client';
import * as sql from './sql/deployments.js';

/** Versions of the jobs file. */
export class DeploymentStore {
  constructor(private readonly query: Querier) {}

  missingArchives(hashes: string[]): Promise<string[]> {
    return this.query(sql.selectMissingArchives, hashes);
  }

  writeArchivePart(part: ArchivePart): Promise<void> {
    return this.query(sql.insertArchivePart, part);
  }

  /** `undefined` unless all of it is there. */
  async readArchive(hash: string): Promise<Uint8Array | undefined> {
    const read: ArchivePart[] = [];
    while (read.length < (read[0]?.parts ?? 1)) {
      const part = await this.query(sql.selectArchivePart, hash, read.length);
      if (!part) return undefined;
      read.push(part);
    }
    return Buffer.concat(read.map(({ bytes }) => bytes));
  }

  removeArchive(hash: string): Promise<void> {
    return this.query(sql.deleteArchive, hash);
  }

  version(id: string): Promise<sql.Version | undefined> {
    return this.query(sql.selectVersion, id);
  }

  list(): Promise<sql.Deployment[]> {
    return this.query(sql.selectDeployments);
  }

  add(epoch: number, deployment: Parameters<typeof sql.insertDeployment>[2], version: sql.Version): Promise<boolean> {
    return this.query(sql.insertDeployment, epoch, deployment, version);
  }
}

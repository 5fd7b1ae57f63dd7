/**
 * S3 has no rename, so a draft is a multipart upload to the file's final key that is not completed yet. The driver
 * completes those of the winners and aborts the rest. A staging folder has an empty object for each of its uploads.
 */
import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { type ListObjectsV2Output, type ListObjectsV2Request, S3 } from '@aws-sdk/client-s3';
import { loadConfig, NODE_REGION_CONFIG_FILE_OPTIONS, NODE_REGION_CONFIG_OPTIONS } from '@smithy/core/config';
import { messageOf, MillraceError } from '#plan';
import { mapLimited } from '../map-limited.js';
import type { S3Options } from './access.js';
import { changed, saveEnded, vanished } from './errors.js';
import { type Entry, type NameFilter, type RemoteFileSystem, type Staging, TEMPORARY, WORK } from './file-system.js';
import { nameOf, parentOf, urlParts } from './locations.js';
import { type ObjectStore, ObjectStaging, uploadMark } from './object-staging.js';

const PART_BYTES = 8 * 1024 * 1024;
const MAX_PARTS = 10_000;
const COPY_BYTES = 1024 ** 3;
const ATTEMPTS = 5;
const SILENCE_MS = 60_000;

interface Address {
  Bucket: string;
  Key: string;
}

function addressOf(path: string): Address {
  const { authority, path: key } = urlParts(path);
  return { Bucket: authority, Key: key.slice(1) };
}

function insideOf(folder: string): { Bucket: string; Prefix: string } {
  const { Bucket, Key } = addressOf(`${folder}/`);
  return { Bucket, Prefix: Key };
}

function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;
}

/** For a `catch`: gives `undefined` for one of these statuses. */
function allowing(...statuses: number[]): (error: unknown) => undefined {
  return (error) => {
    if (!statuses.includes(statusOf(error) ?? 0)) throw error;
  };
}

async function explained<T>(action: string, path: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof MillraceError) throw error;
    const status = statusOf(error);
    const reason = `${messageOf(error).replace(/\.$/, '')}${status ? ` (HTTP ${status})` : ''}`;
    // It has no `cause`, because a refusal may quote the request's credentials.
    throw new MillraceError(
      'MILLRACE_IO',
      `Cannot ${action} ${path}: ${reason}. Check the bucket, and the endpoint, region and credentials in the ` +
        "Context's s3 option or in the AWS_ variables of the driver and the executors.",
    );
  }
}

/** The SDK's own default would ask the machine's metadata service, and fail where there is none. */
function profileRegion(): () => Promise<string> {
  const options = { ...NODE_REGION_CONFIG_OPTIONS, default: 'us-east-1' };
  return loadConfig(options, NODE_REGION_CONFIG_FILE_OPTIONS);
}

function withChecksum<Body extends Uint8Array | string>(Body: Body): { Body: Body; ContentMD5: string } {
  return { Body, ContentMD5: createHash('md5').update(Body).digest('base64') };
}

function startsOf(size: number, partBytes: number): number[] {
  return Array.from({ length: Math.ceil(size / partBytes) || 1 }, (_, part) => part * partBytes);
}

export class S3FileSystem implements RemoteFileSystem, ObjectStore {
  readonly #s3: S3;

  constructor({ endpoint, region, credentials, forcePathStyle }: S3Options) {
    const { AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL, AWS_REGION, AWS_DEFAULT_REGION } = process.env;
    this.#s3 = new S3({
      endpoint,
      credentials: credentials && { ...credentials },
      region: region ?? AWS_REGION ?? AWS_DEFAULT_REGION ?? profileRegion(),
      followRegionRedirects: true,
      forcePathStyle: forcePathStyle ?? Boolean(endpoint ?? AWS_ENDPOINT_URL_S3 ?? AWS_ENDPOINT_URL),
      maxAttempts: ATTEMPTS,
      requestHandler: { connectionTimeout: 10_000, socketTimeout: SILENCE_MS },
      // Many stores that speak S3 refuse the newer checksums. All take an MD5, which satisfies Object Lock.
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
    });
  }

  stat(path: string): Promise<Entry | undefined> {
    return explained('list', path, async () => {
      const address = addressOf(path);
      const head = address.Key ? await this.#s3.headObject(address).catch(allowing(404)) : undefined;
      const stamp = head?.LastModified?.toISOString();
      if (head) return { path, kind: 'file', size: head.ContentLength!, version: head.ETag, stamp };
      return (await this.#holdsAtLeast(path, 1)) || !address.Key ? { path, kind: 'folder', size: 0 } : undefined;
    });
  }

  /** A key with `//` in it counts as in the folder before those slashes, as a path on a disk would. */
  list(folder: string, names: NameFilter): Promise<Entry[]> {
    const { test, prefix = '' } = names;
    return explained('list', folder, async () => {
      const { Bucket, Prefix } = insideOf(folder);
      const entries: Entry[] = [];
      const add = (key: string, entry: Omit<Entry, 'path'>): void => {
        const name = key.slice(Prefix.length);
        // Consoles and old Hadoop clients leave empty objects to stand for folders.
        if (name !== '' && !name.endsWith('_$folder$') && test(name))
          entries.push({ path: `${folder}/${name}`, ...entry });
      };
      let isDoubled = prefix !== '' && (await this.#holdsAtLeast(`${folder}/`, 1));
      const query = { Bucket, Prefix: Prefix + prefix, Delimiter: '/' };
      for await (const { Contents = [], CommonPrefixes = [] } of this.#pages(query)) {
        isDoubled ||= CommonPrefixes.some((inner) => inner.Prefix === `${Prefix}/`);
        for (const { Key, Size, ETag } of Contents) add(Key!, { kind: 'file', size: Size!, version: ETag });
        for (const { Prefix } of CommonPrefixes) add(Prefix!.slice(0, -1), { kind: 'folder', size: 0 });
      }
      return isDoubled ? entries.concat(await this.list(`${folder}/`, names)) : entries;
    });
  }

  read(path: string, version: string | undefined, position: number, length: number): Promise<Uint8Array> {
    return explained('read', path, async () => {
      const range = { Range: `bytes=${position}-${position + length - 1}`, IfMatch: version };
      const bytes = await this.#get({ ...addressOf(path), ...range }).catch(allowing(412, 416));
      if (bytes === null) throw vanished(path);
      if (bytes?.length !== length) throw changed(path, 'has other contents');
      return bytes;
    });
  }

  readWhole(path: string): Promise<Uint8Array | undefined> {
    return explained('read', path, async () => (await this.#get(addressOf(path))) ?? undefined);
  }

  async writeOnce(path: string, bytes: Uint8Array): Promise<void> {
    await explained('write', path, () => this.#putIfAbsent(path, bytes));
  }

  async remove(path: string): Promise<void> {
    await explained('remove', path, () => this.#s3.deleteObject(addressOf(path)));
  }

  stage(folder: string, name: string, localPath: string): Promise<string> {
    // Earlier releases' drivers have no staging folder, and name the output folder itself.
    const work = parentOf(folder);
    const output = work !== undefined && nameOf(work) === WORK ? parentOf(work)! : folder;
    const path = `${output}/${name}`;
    return explained('write', path, async () => {
      const { UploadId } = await this.#s3.createMultipartUpload(addressOf(path));
      const upload = { ...addressOf(path), UploadId };
      try {
        if (output !== folder) await this.write(`${folder}/${uploadMark(UploadId!)}`, '');
        const etags = await this.#uploadParts(upload, localPath);
        // The driver removes the marker before it looks for uploads, so either it sees this one or we see that.
        const marker = await this.#s3.headObject(addressOf(`${folder}/${TEMPORARY}`)).catch(allowing(404));
        if (!marker) throw saveEnded(output);
        return JSON.stringify([UploadId, ...etags]);
      } catch (error) {
        await this.#s3
          .abortMultipartUpload(upload)
          .catch(allowing(404))
          .then(() => this.remove(`${folder}/${uploadMark(UploadId!)}`))
          .catch(() => {});
        throw error;
      }
    });
  }

  async write(path: string, text: string): Promise<void> {
    await explained('write', path, () =>
      this.#s3.putObject({ ...addressOf(path), ...withChecksum(Buffer.from(text)) }),
    );
  }

  removeIfEmpty(): Promise<void> {
    return Promise.resolve();
  }

  staging(folder: string, path: string): Staging {
    return new ObjectStaging(this, folder, path);
  }

  async discard(folder: string): Promise<void> {
    for (const { path, kind } of await this.list(folder, { test: () => true }))
      await (kind === 'folder' ? this.discard(path) : this.remove(path));
    await this.abortUploads(folder, () => true);
  }

  copy({ path, size }: Entry, target: string): Promise<void> {
    const { Bucket, Key } = addressOf(path);
    const copying = { ...addressOf(target), CopySource: [Bucket, ...Key.split('/')].map(encodeURIComponent).join('/') };
    return explained('copy', path, async () => {
      if (size <= COPY_BYTES) return void (await this.#s3.copyObject(copying));
      const { UploadId } = await this.#s3.createMultipartUpload(addressOf(target));
      const send = async (start: number, part: number): Promise<string> => {
        const range = {
          PartNumber: part + 1,
          CopySourceRange: `bytes=${start}-${Math.min(start + COPY_BYTES, size) - 1}`,
        };
        return (await this.#s3.uploadPartCopy({ ...copying, UploadId, ...range })).CopyPartResult!.ETag!;
      };
      await this.complete(
        target,
        JSON.stringify([UploadId, ...(await mapLimited(startsOf(size, COPY_BYTES), send, 4))]),
      );
    });
  }

  /** A page may have fewer keys than were asked for, or none, and yet not be the last. */
  async *#pages(query: ListObjectsV2Request): AsyncGenerator<ListObjectsV2Output> {
    for (let token: string | undefined; ;) {
      const page = await this.#s3.listObjectsV2({ ...query, ContinuationToken: token });
      yield page;
      if (!(page.IsTruncated ?? page.NextContinuationToken)) return;
      if (!page.NextContinuationToken || page.NextContinuationToken === token)
        throw new Error('the store cut the listing short, and gave no way to go on');
      token = page.NextContinuationToken;
    }
  }

  async #holdsAtLeast(folder: string, objects: number): Promise<boolean> {
    let found = 0;
    for await (const { Contents = [] } of this.#pages({ ...insideOf(folder), MaxKeys: objects }))
      if ((found += Contents.length) >= objects) return true;
    return false;
  }

  /** Gives `null` if there is no such object. The SDK retries a request, but not a body that breaks off. */
  async #get(request: Address): Promise<Uint8Array | null> {
    for (let attempt = 1; ; attempt++) {
      const response = await this.#s3.getObject(request).catch(allowing(404));
      if (!response) return null;
      try {
        return await response.Body!.transformToByteArray();
      } catch (error) {
        if (attempt === ATTEMPTS) throw error;
      }
      await sleep(50 * 2 ** attempt);
    }
  }

  async #putIfAbsent(path: string, Body: Uint8Array | string): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      try {
        return void (await this.#s3
          .putObject({ ...addressOf(path), ...withChecksum(Body), IfNoneMatch: '*' })
          .catch(allowing(412)));
      } catch (error) {
        // Another put of the key is under way, and may yet fail.
        if (statusOf(error) !== 409 || attempt === ATTEMPTS) throw error;
      }
      await sleep(50 * 2 ** attempt);
    }
  }

  async #uploadParts(upload: Address & { UploadId: string | undefined }, localPath: string): Promise<string[]> {
    const file = await open(localPath);
    try {
      const { size } = await file.stat();
      const partBytes = Math.max(PART_BYTES, Math.ceil(size / MAX_PARTS));
      const send = async (start: number, part: number): Promise<string> => {
        const Body = Buffer.allocUnsafe(Math.min(partBytes, size - start));
        const { bytesRead } = await file.read(Body, 0, Body.length, start);
        if (bytesRead < Body.length) throw new Error('its temporary file was cut short');
        return (await this.#s3.uploadPart({ ...upload, PartNumber: part + 1, ...withChecksum(Body) })).ETag!;
      };
      return await mapLimited(startsOf(size, partBytes), send, 4);
    } finally {
      await file.close();
    }
  }

  complete(path: string, draft: string): Promise<void> {
    return explained('commit', path, async () => {
      const [UploadId, ...etags] = JSON.parse(draft) as string[];
      const Parts = etags.map((ETag, part) => ({ ETag, PartNumber: part + 1 }));
      await this.#s3
        .completeMultipartUpload({ ...addressOf(path), UploadId, MultipartUpload: { Parts } })
        // A retry of a request that got through finds the upload gone, and the object there.
        .catch((error: unknown) =>
          statusOf(error) === 404 ? this.#s3.headObject(addressOf(path)) : Promise.reject(error),
        );
    });
  }

  abortUploads(folder: string, isChosen: (uploadId: string) => boolean): Promise<void> {
    return explained('tidy', folder, async () => {
      const inside = insideOf(folder);
      let after = {};
      for (let more = true; more;) {
        const page = await this.#s3.listMultipartUploads({ ...inside, ...after });
        const chosen = (page.Uploads ?? []).filter(({ UploadId }) => isChosen(UploadId!));
        await mapLimited(chosen, ({ Key, UploadId }) =>
          this.#s3.abortMultipartUpload({ Bucket: inside.Bucket, Key, UploadId }).catch(allowing(404)),
        );
        after = { KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker };
        more = page.IsTruncated ?? false;
      }
    });
  }
}

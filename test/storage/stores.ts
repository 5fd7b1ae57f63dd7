/** Ways to fill and inspect the stores that do not go through Millrace. */
import { once } from 'node:events';
import { createServer, type IncomingMessage, request, type ServerResponse } from 'node:http';
import { userInfo } from 'node:os';
import { paginateListObjectsV2, S3 } from '@aws-sdk/client-s3';
import { expect, inject, onTestFinished } from 'vitest';
import { freePort, LOOPBACK } from '../infra/free-port.js';
import { uniqueName } from '../infra/namespace.js';
import '../infra/provided.js';

const stores = inject('stores');

export const access = {
  s3: {
    endpoint: stores.s3,
    region: 'us-east-1',
    credentials: { accessKeyId: 'test', secretAccessKey: 'not-a-real-secret' },
  },
  hdfs: { httpUrl: stores.hdfs, user: userInfo().username },
};

/** A new, empty folder. */
export interface Place {
  url: string;
  put(name: string, contents: string | Uint8Array): Promise<unknown>;
  /** Every file below it, and whatever else takes up room. */
  contents(): Promise<string[]>;
}

export const s3 = new S3({ ...access.s3, credentials: { ...access.s3.credentials }, forcePathStyle: true });

export async function onS3(scheme = 's3'): Promise<Place & { Bucket: string }> {
  const Bucket = uniqueName().replaceAll('_', '-');
  await s3.createBucket({ Bucket });
  return {
    Bucket,
    url: `${scheme}://${Bucket}`,
    put: (Key, Body) => s3.putObject({ Bucket, Key, Body: Buffer.from(Body) }),
    async contents() {
      const names = ((await s3.listMultipartUploads({ Bucket })).Uploads ?? []).map(({ Key }) => `upload of ${Key}`);
      for await (const { Contents = [] } of paginateListObjectsV2({ client: s3 }, { Bucket }))
        names.push(...Contents.map(({ Key }) => Key!));
      return names.sort();
    },
  };
}

export async function onHdfs(origin = 'hdfs://namenode:8020'): Promise<Place> {
  const folder = `/${uniqueName()}`;
  const call = async (name: string, query: string, init?: RequestInit) => {
    const path = `${folder}/${name}`.split('/').map(encodeURIComponent).join('/');
    const response = await fetch(`${stores.hdfs}/webhdfs/v1${path}?user.name=${access.hdfs.user}&${query}`, init);
    if (!response.ok) throw new Error(await response.text());
    return response;
  };
  const below = async (name: string): Promise<string[]> => {
    const { FileStatuses } = await (await call(name, 'op=LISTSTATUS')).json();
    if (name && FileStatuses.FileStatus.length === 0) return [name];
    const lists = FileStatuses.FileStatus.map(({ pathSuffix, type }) =>
      type === 'FILE' ? name + pathSuffix : below(`${name}${pathSuffix}/`),
    );
    return (await Promise.all(lists)).flat();
  };
  await call('', 'op=MKDIRS', { method: 'PUT' });
  return {
    url: origin + folder,
    async put(name, body) {
      const { Location } = await (
        await call(name, 'op=CREATE&overwrite=true&noredirect=true', { method: 'PUT' })
      ).json();
      // A DataNode sends 100 Continue unasked, which `fetch` refuses.
      const [response] = await once(request(Location, { method: 'PUT' }).end(body), 'response');
      expect(response.resume().statusCode).toBe(201);
    },
    contents: async () => (await below('')).sort(),
  };
}

/** A promise holds the request back until it resolves. */
export type Fault = Promise<unknown> | 'unavailable' | 'lose the answer' | 'cut the body' | undefined;

/** The address of an HTTP relay to one of the stores, which fails the requests that `faultOf` picks. */
export async function faultyRelay(target: string, faultOf: (request: IncomingMessage) => Fault): Promise<string> {
  const relay = async (incoming: IncomingMessage, outgoing: ServerResponse) => {
    const picked = faultOf(incoming);
    const fault = picked instanceof Promise ? void (await picked) : picked;
    if (fault === 'unavailable') return void incoming.resume().on('end', () => outgoing.writeHead(503).end());
    const { method, headers } = incoming;
    const forwarded = request(target + incoming.url, { method, headers }, (answer) => {
      if (fault === 'lose the answer') return void answer.resume().on('end', () => outgoing.destroy());
      outgoing.writeHead(answer.statusCode!, answer.headers);
      if (!fault) return void answer.pipe(outgoing);
      answer.once('data', (bytes) => outgoing.write(bytes.subarray(0, 1), () => outgoing.destroy()));
    });
    incoming.pipe(forwarded.on('error', () => outgoing.destroy()));
  };
  const [server, port] = [createServer(relay), await freePort()];
  await once(server.listen(port, LOOPBACK), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://${LOOPBACK}:${port}`;
}

/** Picks each of these kinds of request the first time that it is seen. `met` has those that were. */
export function failingOnce(faults: Record<string, Fault>) {
  const met: string[] = [];
  const faultOf = ({ method, url }: IncomingMessage): Fault => {
    const kind = Object.keys(faults).find((kind) => !met.includes(kind) && new RegExp(kind).test(`${method} ${url}`));
    return kind === undefined ? undefined : (met.push(kind), faults[kind]);
  };
  return { met, faultOf };
}

import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { json } from 'node:stream/consumers';
import { type Certificate, textOf } from './certificates.js';
import { freePort, LOOPBACK } from './free-port.js';

export interface MockSchema {
  /** Parsed, or as text. */
  schema: unknown;
  schemaType?: string;
  references?: { name: string; subject: string; version: number }[];
  ruleSet?: object;
}

/** The part of Confluent's Schema Registry that a client uses, on loopback. It checks no schema. */
export interface MockRegistry {
  url: string;
  /** Each as `METHOD /path`. */
  requests: string[];
  /** If set, the only Authorization header that it accepts. */
  authorization?: string;
  /** If set, the status of every answer, or that it drops every connection. */
  failure?: number | 'down';
  /** Gives the schema's id. */
  register(subject: string, schema: MockSchema): number;
  stop(): Promise<void>;
}

/** A key or a value in Confluent's wire format. */
export function framed(id: number, data: string | number[] | Buffer): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(5), Buffer.from(data as string)]);
  bytes.writeInt32BE(id, 1);
  return bytes;
}

export async function startMockRegistry(certificate?: Certificate): Promise<MockRegistry> {
  const schemas: string[] = [];
  const subjects = new Map<string, number[]>();
  const refusal = (code: number, message: string) => ({ error_code: code, message });

  function register(subject: string, { schema, ...more }: MockSchema): number {
    const entry = JSON.stringify({ schema: typeof schema === 'string' ? schema : JSON.stringify(schema), ...more });
    const id = schemas.indexOf(entry) + 1 || schemas.push(entry);
    subjects.set(subject, [...new Set(subjects.get(subject)).add(id)]);
    return id;
  }

  function answer(path: string, body?: MockSchema): { error_code?: number; id?: number } {
    const [, id] = /^\/schemas\/ids\/(\d+)$/.exec(path) ?? [];
    if (id) return schemas[+id - 1] ? JSON.parse(schemas[+id - 1]) : refusal(40403, 'Schema not found');
    const [, name, wanted] = /^\/subjects\/([^/]+)\/versions(?:\/(\d+|latest))?$/.exec(path) ?? [];
    if (!name) return refusal(404, 'HTTP 404 Not Found');
    const subject = decodeURIComponent(name);
    if (body) return { id: register(subject, body) };
    const ids = subjects.get(subject);
    if (!ids) return refusal(40401, 'Subject not found');
    const version = wanted === 'latest' ? ids.length : Number(wanted);
    if (!ids[version - 1]) return refusal(40402, 'Version not found');
    return { subject, version, id: ids[version - 1], ...JSON.parse(schemas[ids[version - 1] - 1]) };
  }

  const serve: RequestListener = async (request, response) => {
    const [{ failure, authorization }, path] = [registry, request.url!.split('?')[0]];
    registry.requests.push(`${request.method} ${path}`);
    if (failure === 'down') return void request.socket.destroy();
    const body = request.method === 'POST' ? ((await json(request)) as MockSchema) : undefined;
    const isRefused = authorization !== undefined && request.headers.authorization !== authorization;
    const reply = isRefused
      ? refusal(401, `Unauthorized: ${request.headers.authorization}`)
      : failure
        ? refusal(failure, 'Told to fail')
        : answer(path, body);
    const status = Number(String(reply.error_code ?? 200).slice(0, 3));
    response.writeHead(status, { 'content-type': 'application/vnd.schemaregistry.v1+json' }).end(JSON.stringify(reply));
  };

  const tls = certificate && { cert: textOf(certificate.cert), key: textOf(certificate.key) };
  const [server, port] = [tls ? createSecureServer(tls, serve) : createServer(serve), await freePort()];
  await once(server.listen(port, LOOPBACK), 'listening');
  const registry: MockRegistry = {
    url: `${tls ? 'https' : 'http'}://${LOOPBACK}:${port}`,
    requests: [],
    register,
    async stop() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
  return registry;
}

/** The HTTP server that a scheduler and the dashboard of an embedded run share. */
import 'reflect-metadata';
import type { IncomingMessage } from 'node:http';
import type { DynamicModule } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { type Log, MAX_BODY_BYTES, PROTOCOL_HEADER, PROTOCOL_VERSION } from '#plan';
import { MAX_REQUEST_BYTES, parseJson } from '#plan/requests';
import { serveOpenApi } from '../routes/open-api.js';
import type { Cluster } from '../routes/sources.js';
import { checkAccess, DRIVER_ROUTE, type Tokens } from './access.js';
import { serveDashboard } from './dashboard.js';
import { ErrorsFilter } from './errors.filter.js';

/** Longer than any id, so that our own check of ids is the one that answers. */
const MAX_PARAM_LENGTH = 1024;
/** How long the requests in hand have to be answered on stopping. */
const CLOSE_MS = 2000;

export interface ServerOptions {
  settings: Tokens & { tlsCert?: string; tlsKey?: string };
  /** Lets a request in without the token. It may throw a refusal. */
  isTrusted?(request: IncomingMessage): boolean;
  cluster: Cluster;
  log: Log;
}

export interface Server {
  fastify: FastifyInstance;
  close(): Promise<void>;
}

const marked = (reply: FastifyReply): FastifyReply => reply.header(PROTOCOL_HEADER, PROTOCOL_VERSION);

/** The module's routes, their OpenAPI document and the dashboard, ready to listen. */
export async function createServer(module: DynamicModule, options: ServerOptions): Promise<Server> {
  const { tlsCert: cert, tlsKey: key } = options.settings;
  const filter = new ErrorsFilter(options.log);
  const adapter = new FastifyAdapter({
    ...(cert && { https: { cert, key } }),
    forceCloseConnections: 'idle',
    return503OnClosing: false,
    routerOptions: { maxParamLength: MAX_PARAM_LENGTH },
    frameworkErrors: (error: Error, _request: unknown, reply: FastifyReply) => filter.send(error, marked(reply)),
  });
  const fastify: FastifyInstance = adapter.getInstance();
  guard(fastify, options);
  readBodies(fastify);

  const app = await NestFactory.create<NestFastifyApplication>(module, adapter, {
    logger: false,
    abortOnError: false,
    bodyParser: false,
  });
  app.useGlobalFilters(filter);
  serveOpenApi(app);
  await app.init();
  await serveDashboard(fastify);
  return {
    fastify,
    async close() {
      const timer = setTimeout(() => fastify.server.closeAllConnections(), CLOSE_MS);
      await app.close();
      clearTimeout(timer);
    },
  };
}

/** A Nest guard would run only after the body had been read. */
function guard(fastify: FastifyInstance, { settings, cluster, isTrusted }: ServerOptions): void {
  fastify.addHook('onRequest', async ({ method, headers, routeOptions, raw }, reply) => {
    void marked(reply).header('x-content-type-options', 'nosniff');
    if (isTrusted?.(raw)) return;
    // A load balancer then picks a scheduler anew for the next request.
    if (cluster.draining) void reply.header('connection', 'close');
    if (!('open' in routeOptions.config)) checkAccess(settings, { method, route: routeOptions.url ?? '', headers });
  });
}

function readBodies(fastify: FastifyInstance): void {
  fastify.addHook('onRoute', (route) => {
    const carriesCode = DRIVER_ROUTE.test(route.url) || route.url.startsWith('/api/v1/deployments');
    route.bodyLimit = carriesCode ? MAX_BODY_BYTES : MAX_REQUEST_BYTES;
  });
  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser('application/octet-stream', { parseAs: 'buffer' }, (_, body, done) => done(null, body));
  fastify.addContentTypeParser('application/json', { parseAs: 'buffer' }, async (_: unknown, body: Buffer) =>
    body.length === 0 ? undefined : parseJson(body),
  );
}

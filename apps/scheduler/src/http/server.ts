import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { MAX_BODY_BYTES, messageOf, MillraceError, PROTOCOL_HEADER, PROTOCOL_VERSION } from '#plan';
import { MAX_REQUEST_BYTES, parseJson } from '#plan/requests';
import { serveOpenApi } from '../api/open-api.js';
import { checkAccess, DRIVER_ROUTE } from './access.js';
import { isFromDriver, listenForDrivers } from './driver-listener.js';
import { ErrorsFilter } from './errors.filter.js';
import { SchedulerModule, type Services } from './scheduler.module.js';

/** Longer than any id, so that our own check of ids is the one that answers. */
const MAX_PARAM_LENGTH = 1024;
/** How long the requests in hand have to be answered on stopping. */
const CLOSE_MS = 2000;

const marked = (reply: FastifyReply): FastifyReply => reply.header(PROTOCOL_HEADER, PROTOCOL_VERSION);

/** Starts to listen, and resolves to a function that stops. */
export async function serve(services: Services): Promise<() => Promise<void>> {
  const { settings, dispatcher, log } = services;
  const { host, port, tlsCert: cert, tlsKey: key } = settings;
  const filter = new ErrorsFilter(log);
  const adapter = new FastifyAdapter({
    ...(cert && { https: { cert, key } }),
    forceCloseConnections: 'idle',
    return503OnClosing: false,
    routerOptions: { maxParamLength: MAX_PARAM_LENGTH },
    frameworkErrors: (error: Error, _request: unknown, reply: FastifyReply) => filter.send(error, marked(reply)),
  });
  const fastify: FastifyInstance = adapter.getInstance();
  guard(fastify, services);
  readBodies(fastify);

  const app = await NestFactory.create<NestFastifyApplication>(SchedulerModule.register(services), adapter, {
    logger: false,
    abortOnError: false,
    bodyParser: false,
  });
  app.useGlobalFilters(filter);
  serveOpenApi(app);
  try {
    await app.listen(port, host);
  } catch (error) {
    await app.close();
    throw new MillraceError(
      'MILLRACE_INVALID_SETTING',
      `The scheduler cannot listen on ${host}:${port}: ${messageOf(error)}. Check MILLRACE_HOST and MILLRACE_PORT.`,
    );
  }
  const closeDrivers = settings.jobs && (await listenForDrivers(fastify.routing.bind(fastify), dispatcher));
  log.info({}, `Listening on ${host}:${port}.`);
  return async () => {
    closeDrivers?.();
    const timer = setTimeout(() => fastify.server.closeAllConnections(), CLOSE_MS);
    await app.close();
    clearTimeout(timer);
  };
}

/** A Nest guard would run only after the body had been read. */
function guard(fastify: FastifyInstance, { settings, dispatcher }: Services): void {
  fastify.addHook('onRequest', async ({ method, headers, routeOptions, raw }, reply) => {
    void marked(reply).header('x-content-type-options', 'nosniff');
    if (isFromDriver(raw)) return;
    // A load balancer then picks a scheduler anew for the next request.
    if (dispatcher.draining) void reply.header('connection', 'close');
    checkAccess(settings, { method, route: routeOptions.url ?? '', headers });
  });
}

function readBodies(fastify: FastifyInstance): void {
  fastify.addHook('onRoute', (route) => {
    route.bodyLimit = DRIVER_ROUTE.test(route.url) ? MAX_BODY_BYTES : MAX_REQUEST_BYTES;
  });
  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser('application/octet-stream', { parseAs: 'buffer' }, (_, body, done) => done(null, body));
  fastify.addContentTypeParser('application/json', { parseAs: 'buffer' }, async (_: unknown, body: Buffer) =>
    body.length === 0 ? undefined : parseJson(body),
  );
}

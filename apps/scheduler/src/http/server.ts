import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import type { FastifyReply } from 'fastify';
import { type Log, MAX_BODY_BYTES, messageOf, MillraceError, PROTOCOL_HEADER, PROTOCOL_VERSION } from '#plan';
import type { SchedulerStore } from '#postgres';
import type { Leader } from '../leading/leader.js';
import type { SchedulerSettings } from '../settings.js';
import { checkAccess } from './access.js';
import { ErrorsFilter } from './errors.filter.js';
import { OPEN_ROUTES } from './health.controller.js';
import { SchedulerModule } from './scheduler.module.js';

/** Longer than any id, so that our own check of ids is the one that answers. */
const MAX_PARAM_LENGTH = 1024;

/** Starts to listen, and resolves to a function that stops and drops every connection. */
export async function serve(
  settings: SchedulerSettings,
  { leader, store, log }: { leader: Leader; store: SchedulerStore; log: Log },
): Promise<() => Promise<void>> {
  const { host, port, token } = settings;
  const filter = new ErrorsFilter(log);
  const marked = (reply: FastifyReply): FastifyReply => reply.header(PROTOCOL_HEADER, PROTOCOL_VERSION);
  const adapter = new FastifyAdapter({
    bodyLimit: MAX_BODY_BYTES,
    forceCloseConnections: true,
    routerOptions: { maxParamLength: MAX_PARAM_LENGTH },
    frameworkErrors: (error: Error, _request: unknown, reply: FastifyReply) => filter.send(error, marked(reply)),
  });
  const fastify = adapter.getInstance();
  // A Nest guard would run only after the body had been read.
  fastify.addHook('onRequest', async ({ method, headers, routeOptions }, reply) => {
    void marked(reply);
    if (!OPEN_ROUTES.includes(routeOptions.url ?? '')) checkAccess(token, method, headers);
  });
  fastify.addContentTypeParser('application/octet-stream', { parseAs: 'buffer' }, (_, body, done) => done(null, body));

  const app = await NestFactory.create<NestFastifyApplication>(
    SchedulerModule.register(settings, leader, store),
    adapter,
    { logger: false, abortOnError: false },
  );
  app.useGlobalFilters(filter);
  try {
    await app.listen(port, host);
  } catch (error) {
    await app.close();
    throw new MillraceError(
      'MILLRACE_INVALID_SETTING',
      `The scheduler cannot listen on ${host}:${port}: ${messageOf(error)}. Check MILLRACE_HOST and MILLRACE_PORT.`,
    );
  }
  log.info({}, `Listening on ${host}:${port}.`);
  return () => app.close();
}

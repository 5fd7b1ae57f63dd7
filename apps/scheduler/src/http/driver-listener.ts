/**
 * The drivers of registered jobs reach their scheduler on a loopback port of their own. So they need neither its token nor
 * a name that its certificate has, and each shows by its own token which job it runs.
 */
import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { bearerOf, Refusal } from '#api';
import type { Run } from '#cluster-store';
import type { Dispatcher } from '../registered/dispatcher.js';

/** Longer than any pause between a driver's requests, so that none meets a connection as it closes. */
const IDLE_CONNECTION_MS = 72_000;

const runs = new WeakMap<IncomingMessage, Run | undefined>();

/** The run whose driver made the request, if one did. */
export const CallingRun = createParamDecorator((_: unknown, context: ExecutionContext) =>
  runs.get(context.switchToHttp().getRequest<FastifyRequest>().raw),
);

/** Throws if the request came to the drivers' port with no running job's token. */
export function isFromDriver(request: IncomingMessage): boolean {
  if (!runs.has(request) || runs.get(request)) return runs.has(request);
  throw new Refusal(401, 'MILLRACE_UNAUTHORIZED', 'This port serves only the drivers of jobs that are running.');
}

/** Resolves to a function that stops it. */
export async function listenForDrivers(route: RequestListener, dispatcher: Dispatcher): Promise<() => void> {
  const server = createServer({ keepAliveTimeout: IDLE_CONNECTION_MS, requestTimeout: 0 }, (request, response) => {
    runs.set(request, dispatcher.runOf(bearerOf(request.headers) ?? ''));
    route(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  dispatcher.driverUrl = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return () => server.close().closeAllConnections();
}

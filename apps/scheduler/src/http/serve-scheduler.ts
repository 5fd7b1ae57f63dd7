import { createServer } from '#api';
import { messageOf, MillraceError } from '#plan';
import { isFromDriver, listenForDrivers } from './driver-listener.js';
import { SchedulerModule, type Services } from './scheduler.module.js';

/** Starts to listen, and resolves to a function that stops. */
export async function serveScheduler(services: Services): Promise<() => Promise<void>> {
  const { settings, dispatcher, log } = services;
  const { host, port } = settings;
  const { fastify, close } = await createServer(SchedulerModule.register(services), {
    ...services,
    isTrusted: isFromDriver,
  });
  try {
    await fastify.listen({ port, host });
  } catch (error) {
    await close();
    throw new MillraceError(
      'MILLRACE_INVALID_SETTING',
      `The scheduler cannot listen on ${host}:${port}: ${messageOf(error)}. Check MILLRACE_HOST and MILLRACE_PORT.`,
    );
  }
  const closeDrivers = await listenForDrivers(fastify.routing.bind(fastify), dispatcher);
  log.info({}, `Listening on ${host}:${port}.`);
  return () => {
    closeDrivers();
    return close();
  };
}

import { fileURLToPath } from 'node:url';
import serveFiles from '@fastify/static';
import type { FastifyInstance } from 'fastify';

const FOLDER = fileURLToPath(new URL('../../../../dashboard', import.meta.url));
const POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'";

/** Each file gets a route of its own, so no other path can reach the disk. They hold no data, so they need no token. */
export async function serveDashboard(fastify: FastifyInstance): Promise<void> {
  await fastify.register(async (scope) => {
    scope.addHook('onRoute', (route) => void (route.config = { ...route.config, open: true }));
    scope.addHook('onRequest', async (_request, reply) => {
      void reply.headers({ 'content-security-policy': POLICY, 'cache-control': 'no-cache' });
    });
    await scope.register(serveFiles, { root: FOLDER, wildcard: false, cacheControl: false });
  });
}

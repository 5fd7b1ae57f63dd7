import { once } from 'node:events';
import { createServer } from 'node:http';
import { messageOf, MillraceError } from '#plan';

/** Answers `GET /health` with the executor's state: 200 while that is `ready`, and 503 otherwise. */
export async function serveHealth(host: string, port: number, state: () => string): Promise<{ close(): void }> {
  const server = createServer((request, response) => {
    if (request.url?.split('?')[0] !== '/health') return void response.writeHead(404).end();
    const status = state();
    response.writeHead(status === 'ready' ? 200 : 503, { 'content-type': 'application/json' });
    response.end(JSON.stringify({ status }));
  });
  await once(server.listen(port, host), 'listening').catch((cause: unknown) => {
    const message = `Cannot serve /health at ${host}:${port}. Set MILLRACE_HEALTH_PORT to a free port. ${messageOf(cause)}`;
    throw new MillraceError('MILLRACE_INVALID_SETTING', message, { cause });
  });
  return { close: () => server.close().closeAllConnections() };
}

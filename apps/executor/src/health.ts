import { once } from 'node:events';
import { createServer } from 'node:http';
import { messageOf, MillraceError } from '#plan';
import type { ExecutorMetrics, Reading } from './metrics.js';

export interface Monitored {
  state(): string;
  reading(): Reading;
  metrics: ExecutorMetrics;
}

/** `/health` is 200 only while the executor is `ready`, and `/health/live` for as long as it answers at all. */
export async function serveHealth(host: string, port: number, executor: Monitored): Promise<{ close(): void }> {
  const { metrics } = executor;
  const server = createServer((request, response) => {
    const answer = (code: number, body: string, type = 'application/json'): void =>
      void response.writeHead(code, { 'content-type': type }).end(body);
    const status = executor.state();
    switch (request.url?.split('?')[0]) {
      case '/health':
        return answer(status === 'ready' ? 200 : 503, JSON.stringify({ status }));
      case '/health/live':
        return answer(200, JSON.stringify({ status: 'ok' }));
      case '/metrics':
        return void metrics.render(executor.reading()).then(
          (text) => answer(200, text, metrics.contentType),
          (error: unknown) => answer(500, messageOf(error), 'text/plain'),
        );
      default:
        response.writeHead(404).end();
    }
  });
  await once(server.listen(port, host), 'listening').catch((cause: unknown) => {
    const message = `Cannot serve /health at ${host}:${port}. Set MILLRACE_HEALTH_PORT to a free port. ${messageOf(cause)}`;
    throw new MillraceError('MILLRACE_INVALID_SETTING', message, { cause });
  });
  return { close: () => server.close().closeAllConnections() };
}

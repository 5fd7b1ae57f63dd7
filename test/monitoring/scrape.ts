import { expect } from 'vitest';

/** Each sample's value, by its name and labels. */
export async function metricsAt(url: string, headers = {}): Promise<Record<string, number>> {
  const reply = await fetch(`${url}/metrics`, { headers });
  expect(reply.headers.get('content-type')).toContain('text/plain; version=0.0.4');
  const samples = (await reply.text()).split('\n').filter((line) => line && !line.startsWith('#'));
  return Object.fromEntries(samples.map((line) => /^(.+) (\S+)$/.exec(line)!).map(([, key, n]) => [key, Number(n)]));
}

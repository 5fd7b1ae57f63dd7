import { expect, test } from 'vitest';
import { links, routeOf } from './routes.js';

test('a link leads to its page, whatever characters its names have', () => {
  const odd = 'a/b?c=d&e #%é';
  expect(routeOf(links.job(odd, odd))).toEqual({ page: 'job', id: odd, action: odd });
  expect(routeOf(links.stage(odd, 0, odd))).toEqual({ page: 'stage', id: odd, stage: 0, attempt: odd });
  expect(routeOf(links.jobAttempt(odd, 0))).toEqual({ page: 'job', id: odd, attempt: 0 });
  expect(routeOf(links.schedule(odd))).toEqual({ page: 'schedule', name: odd });
  expect(routeOf(links.stream(odd))).toEqual({ page: 'stream', name: odd });
  expect(routeOf(links.jobs({ job: odd, status: '' }))).toEqual({ page: 'jobs', query: { job: odd } });
});

test.each(['', '#', '#/', '#/jobs/'])('%j is the list of jobs', (hash) => {
  expect(routeOf(hash)).toEqual({ page: 'jobs', query: {} });
});

test.each(['#/nowhere', '#/jobs/%E0', '#/jobs/..', '#/jobs/%2e%2e', '#/jobs/a/stages/x', '#/storage/1'])(
  '%s is no page',
  (hash) => {
    expect(routeOf(hash)).toEqual({ page: 'unknown' });
  },
);

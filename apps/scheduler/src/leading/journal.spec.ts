import { expect, test, vi } from 'vitest';
import type { Instruction } from '#dag';
import type { Change } from '#plan';
import { Journal } from './journal.js';

const change = (context: string): Change => ({ kind: 'closed', context });
const record = (context: string): Instruction => ({ type: 'record', change: change(context) });
const send: Instruction = { type: 'send', executor: 'e', address: 0, command: { type: 'kill', attempt: 'a' } };

function journalByHand() {
  const commits: { changes: Change[]; resolve(): void; reject(error: Error): void }[] = [];
  const done: Instruction[] = [];
  const journal = new Journal({
    commit: (changes) => new Promise((resolve, reject) => commits.push({ changes, resolve, reject })),
    carryOut: (instruction) => done.push(instruction),
  });
  const untilCommits = (count: number) => vi.waitFor(() => expect(commits).toHaveLength(count), { interval: 1 });
  return { journal, commits, done, untilCommits };
}

test('nothing is carried out before it is stored, and what waits meanwhile shares one commit', async () => {
  const { journal, commits, done, untilCommits } = journalByHand();
  void journal.append([send, record('a')]);
  await untilCommits(1);
  void journal.append([record('b')]);
  const last = journal.append([record('c'), send]);
  expect(done).toEqual([]);
  commits[0].resolve();
  await untilCommits(2);
  expect(done).toEqual([send, record('a')]);
  expect(commits[1].changes).toEqual([change('b'), change('c')]);
  commits[1].resolve();
  await last;
  await journal.append([send]);
  expect([done.length, commits.length]).toEqual([6, 2]);
});

test('after a failed commit nothing more is stored or carried out', async () => {
  const { journal, commits, done, untilCommits } = journalByHand();
  const first = journal.append([record('a'), send]);
  await untilCommits(1);
  const later = journal.append([record('b'), send]);
  commits[0].reject(new Error('lost'));
  await Promise.all([first, later].map((appended) => expect(appended).rejects.toThrow('lost')));
  expect([done.length, commits.length]).toEqual([0, 1]);
});

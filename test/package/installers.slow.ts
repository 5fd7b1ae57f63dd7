/** The other ways to install it. */
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { folderWith } from '../deploy/command.js';
import { ROOT } from '../embedded/program.js';
import { Child } from '../infra/child.js';
import { expectDashboard } from './commands.js';
import { npm, pack } from './pack.js';

test('pnpm adds it to an application on Nest 11 with no warning', async () => {
  const dependencies = { '@nestjs/common': '11', '@nestjs/core': '11', 'reflect-metadata': '0.2', rxjs: '7' };
  const cwd = folderWith({ 'package.json': JSON.stringify({ private: true, dependencies }) });
  const pnpm = ['exec', '--yes', '--package=pnpm@10', '--', 'pnpm', '--loglevel=info'];
  // What pnpm says of the application's own packages is said here.
  await npm([...pnpm, 'install', '--ignore-scripts'], cwd);
  const { stdout } = await npm([...pnpm, 'add', (await pack(cwd)).tarball], cwd);
  expect(stdout).toContain('+ millrace');
  // A slow registry is warned of too.
  expect(stdout.split('\n').filter((line) => /warn|peer|script/i.test(line) && !/took|speed/.test(line))).toEqual([]);
  await expectDashboard(cwd);
});

test('npm builds the last commit from its git URL', { timeout: 900_000 }, async () => {
  const cwd = folderWith({ 'package.json': '{ "private": true }' });
  const args = ['install', '--prefer-offline', '--no-audit', '--no-fund', `git+${pathToFileURL(ROOT)}`];
  await new Child('npm', 'npm', args, { cwd }).succeeded();
  await expectDashboard(cwd);
});

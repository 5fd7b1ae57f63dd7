/** The example application, compiled and run outside the checkout against the packed package. */
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { run, writeFiles } from '../deploy/command.js';
import { ROOT } from '../embedded/program.js';
import { Child, untilReady } from '../infra/child.js';
import { freePort, LOOPBACK } from '../infra/free-port.js';
import { scratchFolder } from '../infra/leftovers.js';
import { expectDashboard } from './commands.js';
import { installPacked, TSC } from './pack.js';

const compilerOptions = {
  module: 'nodenext',
  target: 'es2023',
  strict: true,
  skipLibCheck: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  types: ['node'],
  rootDir: 'src',
  outDir: 'dist',
};

const jestTest = `
  const { NestFactory } = require('@nestjs/core');
  const { AppModule } = require('./dist/app.module.js');
  const { WordsService } = require('./dist/words.service.js');

  test('the service works', async () => {
    const app = await NestFactory.createApplicationContext(AppModule, { logger: false, abortOnError: false });
    expect(await app.get(WordsService).count('a b a')).toEqual({ a: 2, b: 1 });
    expect(await app.get(WordsService).longest('a\\nbb')).toEqual(['bb']);
    await app.close();
  }, 60000);`;

describe.each([
  { nest: 11, type: 'commonjs' },
  { nest: 12, type: 'module' },
])('on Nest $nest, as $type', ({ nest, type }) => {
  const { path: cwd, remove } = scratchFolder('nest-app');
  afterAll(remove);
  beforeAll(async () => {
    cpSync(join(ROOT, 'examples/nest-app'), join(cwd, 'src'), { recursive: true });
    writeFiles(cwd, {
      'package.json': JSON.stringify({ private: true, type }),
      'tsconfig.json': JSON.stringify({ compilerOptions, include: ['src'] }),
      'words.test.js': jestTest,
    });
    const framework = ['common', 'core', 'platform-fastify'].map((name) => `@nestjs/${name}@${nest}`);
    await installPacked(cwd, [...framework, '@types/node@20', 'reflect-metadata', 'rxjs', 'zod']);
    expect(await run(process.execPath, [TSC], { cwd })).toMatchObject({ code: 0, stdout: '' });
  }, 400_000);

  test('an injected service runs an action and a registered job, and the application stops on a signal', async () => {
    const port = await freePort();
    const app = new Child('app', process.execPath, ['dist/main.js'], {
      cwd,
      env: { ...process.env, PORT: String(port) },
    });
    onTestFinished(() => app.stop('SIGKILL'));
    await untilReady([app], () => app.output().includes('successfully started'));
    const get = (path: string) =>
      expect.poll(async () => (await fetch(`http://${LOOPBACK}:${port}/words/${path}`)).json(), { timeout: 60_000 });
    await get('counts?text=the+mill%0Athe+race').toEqual({ the: 2, mill: 1, race: 1 });
    await get('longest-line?text=mill%0Amillrace').toEqual(['millrace']);
    app.kill('SIGTERM');
    expect(await app.exited).toEqual({ code: null, signal: 'SIGTERM' });
  });

  test("the command's dashboard runs on our Nest, and not on the application's", () => expectDashboard(cwd));

  test.runIf(type === 'commonjs')("the application's own Jest tests need no broker", async () => {
    const jest = [
      join(ROOT, 'node_modules/jest/bin/jest.js'),
      '--config',
      JSON.stringify({ rootDir: cwd, transform: {} }),
    ];
    const { code, stderr } = await run(process.execPath, jest, { cwd });
    expect(code, stderr).toBe(0);
  });
});

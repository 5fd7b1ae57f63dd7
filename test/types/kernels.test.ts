/** The driver's steps are held to what each kernel's signature declares. */
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';

const RIGHT = [
  `step('take', { count: 1 })`,
  `step('count')`,
  `step('map', {}, call.awaitedFunction(fn))`,
  `step('best', { count: 1, greatest: true })`,
  `step('best', { count: 1, greatest: true }, call.functions({ compare: fn }))`,
  `step('combine', { phase: 'whole' }, call.functions({ merge: fn, combine: fn }))`,
  `step('read', { splits: [], access }, call.capture({ format }))`,
  `jobs.run(input, step('count')) satisfies Promise<number[][]>`,
  `jobs.run(input, step('countKeys', { phase: 'whole' })) satisfies Promise<[unknown, number][][]>`,
];

const WRONG: [mistake: string, source: string, complaint: RegExp][] = [
  ['a missing setting', `step('take', {})`, /'count' is missing/],
  ['no settings', `step('take')`, /Expected 2-3 arguments/],
  ['a setting that may be undefined', `step('take', { count: [1].at(0) })`, /'undefined' is not assignable/],
  ['a misspelt setting', `step('cogroup', { forJion: true })`, /'forJion' does not exist/],
  ['a setting for a kernel that has none', `step('count', { count: 1 })`, /not assignable to type 'never'/],
  ['a misspelt function', `step('fold', {}, call.functions({ marge: fn }))`, /marge/],
  [
    'a misspelt optional function',
    `step('combine', { phase: 'whole' }, call.functions({ merge: fn, combin: fn }))`,
    /"combin"/,
  ],
  ['a missing function', `step('combine', { phase: 'whole' }, call.functions({ combine: fn }))`, /"merge"/],
  ['no functions', `step('map')`, /Expected 3 arguments/],
  ['a function for a kernel that takes none', `step('keys', {}, call.awaitedFunction(fn))`, /"fn"/],
  ['a function among the settings', `step('best', { count: 1, greatest: true, compare: fn })`, /'compare' does not/],
  ['a format among the settings', `step('read', { splits: [], access, format }, call.capture({ format }))`, /'format'/],
  ['the wrong type of result', `jobs.run<string>(input, step('count'))`, /'number' is not assignable to type 'string'/],
  ["a guess at the user's rows", `jobs.run<string>(input, step('take', { count: 1 }))`, /'unknown' is not assignable/],
];

const HEADER = `
  import type { Jobs } from '../../dist/libs/rdd/src/driver/action.js';
  import type { Call } from '../../dist/libs/rdd/src/graph/call.js';
  import type { Dataset } from '../../dist/libs/rdd/src/graph/dataset.js';
  import { step } from '../../dist/libs/rdd/src/graph/step.js';
  declare const jobs: Jobs, call: Call, input: Dataset, fn: () => number, access: never, format: never;
`;

const folder = fileURLToPath(new URL('.', import.meta.url));
const { config } = ts.readConfigFile(`${folder}tsconfig.json`, ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, folder);
const sources = [...RIGHT, ...WRONG.map(([, source]) => source)];
const files = sources.map((_, at) => `${folder}case-${at}.ts`);
const host = ts.createCompilerHost(options);
host.readFile = (path) => (files.includes(path) ? HEADER + sources[files.indexOf(path)] : ts.sys.readFile(path));
const program = ts.createProgram(files, options, host);

function complaintsAbout(source: string): string {
  return ts.formatDiagnostics(
    program.getSemanticDiagnostics(program.getSourceFile(files[sources.indexOf(source)])),
    host,
  );
}

test.each(RIGHT)('%s compiles', (source) => expect(complaintsAbout(source)).toBe(''));

test.each(WRONG)('%s does not compile', (_, source, complaint) => expect(complaintsAbout(source)).toMatch(complaint));

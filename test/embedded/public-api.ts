/** The public API as an editor sees it: the members in the built declarations, with their hover text. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from './program.js';

const HOMES = {
  'rdd/src/context': ['Context'],
  'rdd/src/rdd': ['RDD'],
  'rdd/src/shared/accumulator': ['Accumulator'],
  'rdd/src/shared/broadcast': ['Broadcast'],
  'rdd/src/shared/per-thread': ['PerThread'],
  'streams/src/context': ['Context'],
  'streams/src/stream': ['Stream'],
  'streams/src/api/sink': ['StreamSink'],
  'streams/src/query/stream-query': ['StreamQuery'],
  'runtime/src/task/task-context': ['TaskContext', 'TaskInfo'],
  'nestjs/src/millrace-jobs': ['MillraceJobs'],
};

const isMember = (node: ts.Node) =>
  ts.isMethodDeclaration(node) || ts.isMethodSignature(node) || ts.isGetAccessor(node);

function nodesIn(node: ts.Node): ts.Node[] {
  const found = [node];
  node.forEachChild((child) => void found.push(...nodesIn(child)));
  return found;
}

const declarationsOf = (file: string) => readFileSync(join(ROOT, 'dist/libs', `${file}.d.ts`), 'utf8');
const nodesOf = (file: string) =>
  nodesIn(ts.createSourceFile(`${file}.d.ts`, declarationsOf(file), ts.ScriptTarget.Latest, true));

const nameOf = (node: ts.Node) => (node as ts.NamedDeclaration).name?.getText() ?? '';

const hoverOf = (node: ts.Node) => (node as { jsDoc?: ts.JSDoc[] }).jsDoc?.at(-1);

const examplesOf = (node: ts.Node) =>
  (hoverOf(node)?.tags ?? [])
    .filter(({ tagName }) => tagName.text === 'example')
    .map(({ comment }) => ts.getTextOfJSDocComment(comment) ?? '');

/** Each method and getter. An editor shows the text of the overload that a call matches, so each overload is listed. */
export const members = Object.entries(HOMES).flatMap(([file, owners]) =>
  nodesOf(file)
    .filter((node) => owners.includes(nameOf(node)))
    .flatMap((owner) =>
      nodesIn(owner)
        .filter(isMember)
        .map((member) => ({
          file,
          owner: nameOf(owner),
          name: nameOf(member),
          text: ts.getTextOfJSDocComment(hoverOf(member)?.comment) ?? '',
          examples: examplesOf(member),
        })),
    ),
);

/** Every example in the libraries, on a method or on anything else. */
export const examples = readdirSync(join(ROOT, 'libs'), { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.ts') && !/\.(spec|d)\.ts$|\/testing\//.test(path))
  .map((path) => path.slice(0, -'.ts'.length))
  .filter((file) => declarationsOf(file).includes('@example'))
  .flatMap((file) =>
    nodesOf(file).flatMap((node) => examplesOf(node).map((code) => ({ place: `${file}.ts, ${nameOf(node)}`, code }))),
  );

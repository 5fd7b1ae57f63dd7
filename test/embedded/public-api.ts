/** The public API as an editor sees it: the members in the built declarations, with their hover text. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from './program.js';

const HOMES = {
  'rdd/src/context': ['Context'],
  'rdd/src/rdd': ['RDD'],
  'rdd/src/shared/accumulator': ['Accumulator'],
  'rdd/src/shared/broadcast': ['Broadcast'],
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

function nodesOf(file: string) {
  const path = join(ROOT, 'dist/libs', `${file}.d.ts`);
  return nodesIn(ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest, true));
}

const nameOf = (node: ts.Node) => (node as ts.NamedDeclaration).name?.getText() ?? '';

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
          text: ts.getTextOfJSDocComment(ts.getJSDocCommentsAndTags(member).find(ts.isJSDoc)?.comment) ?? '',
        })),
    ),
);

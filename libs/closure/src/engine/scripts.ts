/** The scripts that V8 has compiled on this thread, as the debugger lists them. */
import type { Debugger } from 'node:inspector';
import { fileOf } from '../own-files.js';
import { post, session } from './session.js';

export interface Script {
  id: string;
  /** As stack traces show it: a URL for an ES module, a path for most others, and empty for evaluated code. */
  name: string;
  /** The name, as a path if it is a file's URL. */
  file: string;
  isModule: boolean;
  sourceMapUrl?: string;
}

/** A listing costs milliseconds, so a program that keeps compiling functions is listened to instead. */
const MAX_LISTINGS = 8;

const scripts = new Map<string, Script>();
let listings = 0;
let isListening = false;

export function scriptById(id: string): Script {
  if (!scripts.has(id)) withDebugger(() => undefined);
  if (!scripts.has(id)) scripts.set(id, { id, name: '', file: '', isModule: false });
  return scripts.get(id) as Script;
}

/** The known scripts whose files are below `folder`, earliest first. */
export function scriptsBelow(folder: string): Script[] {
  return [...scripts.values()]
    .filter(({ file }) => file.startsWith(folder))
    .sort((a, b) => Number(a.id) - Number(b.id));
}

export function sourceOf({ id }: Script): string {
  return withDebugger(() => post<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', { scriptId: id }))
    .scriptSource;
}

/** An enabled debugger slows promises and exceptions down, so it is on only for as long as it must be. */
function withDebugger<Result>(action: () => Result): Result {
  if (isListening) return action();
  if (listings++ === 0) session().on('Debugger.scriptParsed', ({ params }) => remember(params));
  post('Debugger.enable');
  try {
    return action();
  } finally {
    isListening = listings >= MAX_LISTINGS || mayCollectCoverage();
    if (isListening) post('Debugger.setSkipAllPauses', { skip: true });
    else post('Debugger.disable');
  }
}

/** Disabling the debugger makes V8 drop its block counters, which would spoil the user's coverage report. */
function mayCollectCoverage(): boolean {
  return ['NODE_V8_COVERAGE', 'VITEST', 'JEST_WORKER_ID'].some((name) => process.env[name]);
}

function remember({ scriptId: id, url, isModule = false, sourceMapURL }: Debugger.ScriptParsedEventDataType): void {
  if (url === '' || scripts.has(id)) return;
  const file = fileOf(url);
  scripts.set(id, { id, name: isModule ? url : file, file, isModule, sourceMapUrl: sourceMapURL || undefined });
}

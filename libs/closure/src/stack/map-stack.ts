/** Maps the frames of a worker's stack trace through the source maps of the scripts that functions came from. */
import { readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload } from 'node:module';
import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Script } from '../engine/scripts.js';
import { fileOf } from '../own-files.js';

interface LoadedMap {
  map: SourceMap;
  /** What the map's sources are relative to. */
  base: URL;
}

/** The end of a frame: `(name:line:column)`, or the same after `at` without the brackets. */
export const FRAME_POSITION = /^(\s+at (?:async )?(?:.*? \()?)(.+?):(\d+):(\d+)(\)?)$/;

const scripts = new Map<string, Script>();
const maps = new WeakMap<Script, LoadedMap | undefined>();

export function noteScript(script: Script): void {
  if (script.sourceMapUrl && isAbsolute(script.file)) scripts.set(script.name, script);
}

/** A worker runs compiled code, so its frames are moved to the user's source here. Other lines stay as they are. */
export function mapStack(stack: string): string {
  return stack.replace(
    new RegExp(FRAME_POSITION, 'gm'),
    (frame, before: string, name: string, line: string, column: string, after: string) => {
      const script = scripts.get(name);
      const position = script && originalPosition(script, Number(line), Number(column));
      return position ? before + position + after : frame;
    },
  );
}

/** `file:line:column` in the source of `script`, if it has a map. Lines and columns count from 1. */
export function originalPosition(script: Script, line: number, column: number): string | undefined {
  if (!maps.has(script)) maps.set(script, loadMap(script));
  const loaded = maps.get(script);
  const entry = loaded?.map.findEntry(line - 1, column - 1);
  if (!loaded || !entry || !('originalSource' in entry) || entry.originalSource === undefined) return undefined;
  const { originalSource, originalLine, originalColumn } = entry;
  const file = isAbsolute(originalSource) ? originalSource : fileOf(new URL(originalSource, loaded.base).href);
  return `${file}:${originalLine + 1}:${originalColumn + 1}`;
}

/** A map that is missing or damaged leaves frames as they are: it must not hide the error that is being reported. */
function loadMap({ file, sourceMapUrl = '' }: Script): LoadedMap | undefined {
  try {
    const inline = /^data:[^,]*;base64,/.exec(sourceMapUrl);
    const base = new URL(inline ? '' : sourceMapUrl, pathToFileURL(file));
    const json = inline ? Buffer.from(sourceMapUrl.slice(inline[0].length), 'base64') : readFileSync(base);
    const payload = JSON.parse(json.toString()) as SourceMapPayload;
    const root = payload.sourceRoot ? new URL(payload.sourceRoot.replace(/\/?$/, '/'), base) : base;
    return { map: new SourceMap(payload), base: root };
  } catch {
    return undefined;
  }
}

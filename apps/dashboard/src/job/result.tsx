import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { JobView } from '#plan';
import { api } from '../api/api.js';
import { useCommand } from '../api/command.js';
import { clipped } from '../format.js';
import { Section } from '../parts/layout.js';
import { Problem } from '../parts/states.js';

const PREVIEW_LENGTH = 4000;
const ONE_LINE = 100;

function previewOf(result: unknown): string {
  const line = JSON.stringify(result ?? null);
  if (line.length <= ONE_LINE) return line;
  if (!Array.isArray(result)) return clipped(JSON.stringify(result, null, 2), PREVIEW_LENGTH);
  const rows = result.slice(0, PREVIEW_LENGTH).map((row) => `  ${JSON.stringify(row)}`);
  return clipped(`[\n${rows.join(',\n')}\n]`, PREVIEW_LENGTH);
}

/** A plain link could not carry the token. */
async function download(id: string): Promise<void> {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(await api.result(id));
  link.download = `${id}.json`;
  link.click();
  URL.revokeObjectURL(link.href);
}

export function Result({ job: { id, result, resultUrl, endedAt } }: { job: JobView }): JSX.Element {
  const { busy, error, run } = useCommand();
  const preview = useMemo(() => previewOf(result), [id, endedAt]);
  const button = (
    <button aria-busy={busy} onClick={() => run(() => download(id))}>
      Download
    </button>
  );
  return (
    <Section title="Result" aside={button}>
      {error && <Problem>{error.message}</Problem>}
      <pre class="card output" tabIndex={0}>
        {resultUrl ? 'It is too large to show here.' : preview}
      </pre>
    </Section>
  );
}

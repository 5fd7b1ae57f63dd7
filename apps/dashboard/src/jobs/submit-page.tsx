import type { JSX } from 'preact';
import type { DefinitionView } from '#plan';
import { api } from '../api/api.js';
import { useCommand } from '../api/command.js';
import { SETTLED_MS, usePolled } from '../api/polling.js';
import { about } from '../api/server.js';
import { Heading } from '../parts/layout.js';
import { Empty, Loaded, Problem } from '../parts/states.js';
import { links } from '../routes.js';
import { go, goInstead } from '../shell/location.js';
import { type Field, fieldsOf, paramsOf, parsed, textOf } from './params.js';

const ID: Field = {
  name: 'Job id',
  kind: 'string',
  required: false,
  description: 'An id starts one job, however often it is sent.',
};
const WHOLE: Field = { name: 'Parameters', kind: 'json', required: false, fallback: '{}' };

function Input({ field, path, culprit }: { field: Field; path: string; culprit?: string }): JSX.Element {
  const { name, kind, required, choices, description, fallback } = field;
  const common = { name: path, required, 'aria-invalid': `${culprit}.`.startsWith(`${path}.`) };
  const hints = [kind === 'json' && 'JSON', !required && 'optional'].filter(Boolean);
  return (
    <label>
      <span>
        {name} <span class="muted">{hints.join(', ')}</span>
      </span>
      {kind === 'string' && <input {...common} type="text" placeholder={fallback} autocomplete="off" />}
      {kind === 'number' && <input {...common} type="number" step="any" placeholder={fallback} />}
      {kind === 'json' && <textarea {...common} rows={3} placeholder={fallback} spellcheck={false} />}
      {kind === 'choice' && (
        <select {...common}>
          <option value="">{fallback === undefined ? '' : `Default (${fallback})`}</option>
          {choices!.map((choice) => (
            <option value={JSON.stringify(choice)}>{textOf(choice)}</option>
          ))}
        </select>
      )}
      {description && <small>{description}</small>}
    </label>
  );
}

function Request({ definition }: { definition: DefinitionView }): JSX.Element {
  const { busy, error, run } = useCommand();
  const fields = fieldsOf(definition.params);
  const culprit = (error as { field?: string } | undefined)?.field;

  function submit(event: Event): void {
    event.preventDefault();
    const form = new FormData(event.currentTarget as HTMLFormElement);
    const typed = (path: string): string => form.get(path) as string;
    run(async () => {
      const params = fields ? paramsOf(fields, typed) : parsed(typed('params').trim() || '{}', 'params');
      const { id } = await api.submit({ id: typed('id').trim() || undefined, job: definition.name, params });
      go(links.job(id));
    });
  }

  return (
    <form class="form" onSubmit={submit}>
      {fields?.map((field) => (
        <Input key={field.name} field={field} path={`params.${field.name}`} culprit={culprit} />
      ))}
      {!fields && <Input field={WHOLE} path="params" culprit={culprit} />}
      <Input field={ID} path="id" culprit={culprit} />
      {error && <Problem>{error.message}</Problem>}
      <div class="buttons">
        <button class="primary" aria-busy={busy}>
          Submit
        </button>
      </div>
    </form>
  );
}

function Choice({ definitions, job }: { definitions: DefinitionView[]; job?: string }): JSX.Element {
  if (about.value?.readOnly)
    return <Empty title="This token may only read">Sign in with another to submit a job.</Empty>;
  if (definitions.length === 0) {
    return (
      <Empty title="No jobs are registered">
        Register some with <code>millrace jobs deploy FILE</code>, or start a scheduler with <code>--jobs FILE</code>.
      </Empty>
    );
  }
  const chosen = definitions.find(({ name }) => name === job) ?? definitions[0];
  return (
    <div class="card form">
      <label>
        Registered job
        <select value={chosen.name} onChange={(event) => goInstead(links.submit(event.currentTarget.value))}>
          {definitions.map(({ name }) => (
            <option key={name} value={name}>
              {name}
            </option>
          ))}
        </select>
        {chosen.description && <small>{chosen.description}</small>}
      </label>
      <Request key={chosen.name} definition={chosen} />
    </div>
  );
}

export function SubmitPage({ job }: { job?: string }): JSX.Element {
  const polled = usePolled('definitions', api.definitions, () => SETTLED_MS);
  return (
    <div class="narrow-page">
      <Heading title="Submit a job" trail={[['Jobs', links.jobs()]]} />
      <Loaded polled={polled}>{(definitions) => <Choice definitions={definitions} job={job} />}</Loaded>
    </div>
  );
}

import { Arguments } from '#arguments';
import { type DefinitionView, messageOf, MillraceError, type Objection, requestText } from '#plan';
import { defineJob, type JobDefinition, type ParamsIssue } from './define.js';
import { ruleOf } from './schedules/rule.js';
import { Timetable } from './schedules/timetable.js';

const check = new Arguments('defineJob');
const MAX_ISSUES = 5;
const MAX_ISSUE_LENGTH = 300;
const NO_PARAMS = { type: 'object', additionalProperties: false };

/** The part of Standard JSON Schema that a validator may also have. */
interface Describable {
  jsonSchema?: { input(options: { target: string; libraryOptions?: object }): Record<string, unknown> };
}

export type Admission =
  { definition: JobDefinition; params: unknown; objection?: undefined } | { objection: Objection };

/** The registered jobs, by name. */
export class Registry {
  readonly #definitions = new Map<string, JobDefinition>();

  /** `source` says where the list came from, for errors. */
  constructor(definitions: unknown, source: string) {
    const invalid = (fault: string): MillraceError =>
      new MillraceError('MILLRACE_INVALID_SETTING', `${source} ${fault}.`);
    if (!Array.isArray(definitions))
      throw invalid('must be an array of jobs, such as [defineJob({ name, params, run })]');
    for (const definition of definitions as JobDefinition[]) {
      if (this.#definitions.has(defineJob(definition).name)) throw invalid(`has two jobs named ${definition.name}`);
      this.#definitions.set(definition.name, definition);
    }
  }

  describe(): DefinitionView[] {
    return [...this.#definitions.values()].map((definition) => ({
      name: definition.name,
      description: definition.description,
      params: schemaOf(definition),
      schedule: definition.schedule && ruleOf(check, definition.schedule),
      retries: definition.retries,
      retryDelayMs: definition.retryDelayMs,
      timeoutMs: definition.timeoutMs,
    }));
  }

  policyOf(name: string): Pick<JobDefinition, 'retries' | 'retryDelayMs' | 'timeoutMs'> {
    return this.#definitions.get(name) ?? {};
  }

  /** Throws if a job would refuse the parameters of its next tick. Nobody is there to be told at the tick itself. */
  async checkSchedules(): Promise<void> {
    for (const { name, schedule } of this.#definitions.values()) {
      if (!schedule) continue;
      const tick = new Timetable(ruleOf(check, schedule)).after(Date.now())!;
      const { objection } = await this.admitTick(name, new Date(tick));
      if (objection) throw new MillraceError('MILLRACE_INVALID_SETTING', `${objection.message} Mend schedule.params.`);
    }
  }

  /** The same as `admit`, with the parameters that the job's schedule gives for a tick. */
  async admitTick(name: string, tick: Date): Promise<Admission> {
    const given = this.#definitions.get(name)?.schedule?.params;
    let text: string;
    try {
      text = requestText({ job: name, params: typeof given === 'function' ? await given(tick) : given });
    } catch (error) {
      return { objection: invalidParams(name, [{ message: messageOf(error).replace(/\.$/, '') }]) };
    }
    const { params = {} } = JSON.parse(text) as { params?: unknown };
    return this.admit(name, JSON.stringify(params));
  }

  /** The job, and its parameters as its schema gives them back. */
  async admit(name: string, paramsJson: string): Promise<Admission> {
    const definition = this.#definitions.get(name);
    if (!definition) return { objection: unknownJob([...this.#definitions.keys()]) };
    const given: unknown = JSON.parse(paramsJson);
    if (!definition.params) {
      if (paramsJson === '{}' || given === null) return { definition, params: undefined };
      return { objection: invalidParams(name, [{ message: 'the job takes no parameters' }]) };
    }
    try {
      const result = await definition.params['~standard'].validate(given);
      return result.issues ? { objection: invalidParams(name, result.issues) } : { definition, params: result.value };
    } catch (error) {
      return { objection: invalidParams(name, [{ message: `its schema threw: ${messageOf(error)}` }]) };
    }
  }
}

function schemaOf({ params }: JobDefinition): Record<string, unknown> {
  if (!params) return NO_PARAMS;
  try {
    const { jsonSchema } = params['~standard'] as Describable;
    return jsonSchema?.input({ target: 'draft-2020-12', libraryOptions: { unrepresentable: 'any' } }) ?? {};
  } catch {
    return {}; // The description is only a help. The validator itself still guards the job.
  }
}

function unknownJob(names: string[]): Objection {
  const offered = names.length > 0 ? `The jobs are: ${names.join(', ')}.` : 'None is registered.';
  return { code: 'MILLRACE_UNKNOWN_JOB', message: `There is no job of that name. ${offered}`, field: 'job' };
}

function invalidParams(job: string, issues: readonly ParamsIssue[]): Objection {
  const fieldOf = ({ path = [] }: ParamsIssue): string =>
    ['params', ...path.map((step) => String(typeof step === 'object' ? step.key : step))]
      .join('.')
      .slice(0, MAX_ISSUE_LENGTH);
  const faults = issues
    .slice(0, MAX_ISSUES)
    .map((issue) => `${fieldOf(issue)}: ${issue.message.slice(0, MAX_ISSUE_LENGTH)}`);
  return {
    code: 'MILLRACE_INVALID_PARAMS',
    message: `The parameters of ${job} are not valid. ${faults.join('; ')}.`,
    field: issues.length > 0 ? fieldOf(issues[0]) : 'params',
  };
}

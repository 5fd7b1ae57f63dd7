/** The schemas of a registry, with all that they refer to. What cannot change is asked for once in a thread. */
import { LRUCache } from 'lru-cache';
import type { SchemaReference, SchemaRegistryAddress } from './options.js';
import { ask, type Question, registryError } from './requests.js';

/** Confluent's wire format: a zero, the schema's id in four bytes, and then the data. */
export const [MAGIC_BYTE, FRAME_BYTES] = [0, 5];

export interface Schema {
  type: string;
  text: string;
  references: { name: string; schema: Schema }[];
  /** Whether it has rules by which Confluent's clients change the data, as to encrypt a field. */
  transforms: boolean;
}

export interface RegisteredSchema extends Schema {
  id: number;
}

/** What the registry says of a schema. */
interface Entry {
  id: number;
  schema: string;
  /** Left out for Avro. */
  schemaType?: string;
  references?: SchemaReference[];
  ruleSet?: Partial<Record<'domainRules' | 'encodingRules', { kind: string; disabled?: boolean }[]>>;
}

const answers = new LRUCache<string, Entry>({ max: 10_000 });

export class Schemas {
  /** Tells the registry and its user from any other. */
  readonly key: string;

  /** Threads share nothing between two `program`s, since a registry that is set up anew gives its ids to other schemas. */
  constructor(
    private readonly registry: SchemaRegistryAddress,
    private readonly signal: AbortSignal,
    program = '',
  ) {
    this.key = JSON.stringify([program, registry.url, registry.auth, registry.headers]);
  }

  async byId(id: number): Promise<RegisteredSchema | undefined> {
    const entry = await this.#askOnce(questionOn(id));
    return entry && { id, ...(await this.#resolve(entry)) };
  }

  /** It asks every time. */
  async latest(subject: string): Promise<RegisteredSchema | undefined> {
    const entry = await this.#ask({ path: `${versionsOf(subject)}/latest`, about: `the latest schema of ${subject}` });
    if (entry) answers.set(this.key + questionOn(entry.id).path, entry);
    return entry && this.byId(entry.id);
  }

  /** It asks every time. A schema that the subject has already keeps its id. */
  async register(subject: string, body: Omit<Entry, 'id'>): Promise<RegisteredSchema | undefined> {
    const { id } = (await this.#ask({ path: versionsOf(subject), body, about: `the schema given for ${subject}` }))!;
    answers.delete(this.key + questionOn(id).path);
    return this.byId(id);
  }

  async #resolve({ schema: text, schemaType, references, ruleSet }: Entry, within: string[] = []): Promise<Schema> {
    const rules = [...(ruleSet?.domainRules ?? []), ...(ruleSet?.encodingRules ?? [])];
    const transforms = rules.some(({ kind, disabled }) => kind === 'TRANSFORM' && !disabled);
    const schema: Schema = { type: schemaType ?? 'AVRO', text, references: [], transforms };
    for (const { name, subject, version } of references ?? []) {
      const about = `version ${version} of ${subject}`;
      if (within.includes(about)) continue;
      // Messages outlive the deletion of their schemas' versions, which by default only hides them.
      const entry = await this.#askOnce({ path: `${versionsOf(subject)}/${version}?deleted=true`, about });
      if (!entry) throw registryError(this.registry, `lacks ${about}, to which another schema refers. Restore it.`);
      schema.references.push({ name, schema: await this.#resolve(entry, [...within, about]) });
    }
    return schema;
  }

  async #askOnce(question: Question): Promise<Entry | undefined> {
    const entry = answers.get(this.key + question.path) ?? (await this.#ask(question));
    if (entry) answers.set(this.key + question.path, entry);
    return entry;
  }

  #ask(question: Question): Promise<Entry | undefined> {
    return ask(this.registry, question, this.signal) as Promise<Entry | undefined>;
  }
}

const questionOn = (id: number): Question => ({ path: `schemas/ids/${id}`, about: `the schema with id ${id}` });
const versionsOf = (subject: string): string => `subjects/${encodeURIComponent(subject)}/versions`;

/** Writes JSON that is valid by a JSON Schema. */
import { Ajv, type AnySchemaObject, type Options } from 'ajv';
import { Ajv2019 } from 'ajv/dist/2019.js';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { rowJson } from '#io';
import type { Schema } from './schemas.js';

/** Patterns that were written for Java often have escapes, such as `\-`, which Unicode mode refuses. */
function regExp(pattern: string, flags: string): RegExp {
  try {
    return new RegExp(pattern, flags);
  } catch {
    return new RegExp(pattern);
  }
}

/** The registry has accepted the schema, with whatever keywords of their own its authors added. */
const OPTIONS: Options = {
  strict: false,
  validateSchema: false,
  validateFormats: false,
  ownProperties: true,
  multipleOfPrecision: 6,
  logger: false,
  code: { regExp: Object.assign(regExp, { code: 'regExp' }) },
};

export function jsonEncoderOf(schema: Schema): (value: unknown) => Buffer {
  const root = JSON.parse(schema.text) as AnySchemaObject;
  const draft = String(root.$schema);
  const ajv = new (draft.includes('2020-12') ? Ajv2020 : draft.includes('2019-09') ? Ajv2019 : Ajv)(OPTIONS);
  // Draft 4's name for `$id`, which ajv would refuse.
  ajv.removeKeyword('id');
  const parsed = new Map<string, AnySchemaObject>();
  const addReferences = ({ references }: Schema, base: string): void => {
    for (const { name, schema: used } of references) {
      const json = parsed.get(used.text) ?? (JSON.parse(used.text) as AnySchemaObject);
      parsed.set(used.text, json);
      const uri = ajv.opts.uriResolver.resolve(base, name);
      if (!ajv.schemas[uri] && !ajv.refs[uri]) ajv.addSchema(json, uri);
      addReferences(used, json.$id ?? uri);
    }
  };
  addReferences(schema, root.$id ?? '');
  const isValid = ajv.compile(root);
  return (value) => {
    // What is checked is what a reader gets, in which a Date is a string.
    const text = rowJson(value);
    if (isValid(JSON.parse(text))) return Buffer.from(text);
    const { instancePath, message, params } = isValid.errors!.at(-1)!;
    const extra = params.additionalProperty ?? params.unevaluatedProperty;
    throw new Error(`${instancePath || 'It'} ${message}${extra === undefined ? '' : `, such as ${extra}`}.`);
  };
}

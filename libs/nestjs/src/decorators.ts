/**
 * These write the metadata that Nest's `@Inject` writes. Importing it would load Millrace's own copy of Nest, which may
 * be of another major version than the application's.
 */
import { getContextToken, getJobsToken } from './tokens.js';

type Decorator = PropertyDecorator & ParameterDecorator;

interface Metadata {
  getMetadata(key: string, target: object): object[] | undefined;
  defineMetadata(key: string, value: object[], target: object): void;
}

function inject(metadata: Metadata, token: unknown): Decorator {
  const add = (key: string, target: object, entry: object): void =>
    metadata.defineMetadata(key, [...(metadata.getMetadata(key, target) ?? []), entry], target);
  return (target: object, key: string | symbol | undefined, index?: number) => {
    if (index === undefined) add('self:properties_metadata', target.constructor, { key, type: token });
    else add('self:paramtypes', target, { index, param: token });
  };
}

/** For the CommonJS entry, since Jest gives its tests another `Reflect` than this module has. */
export function withMetadataIn(reflect: object): Record<'InjectContext' | 'InjectJobs', (name?: string) => Decorator> {
  return {
    InjectContext: (name) => inject(reflect as Metadata, getContextToken(name)),
    InjectJobs: (name) => inject(reflect as Metadata, getJobsToken(name)),
  };
}

/** Injects the `Context` of the `MillraceModule` with that name, or of the one with none. */
export const InjectContext: (name?: string) => Decorator = withMetadataIn(Reflect).InjectContext;

/** Injects the `MillraceJobs` of the `MillraceModule` with that name, or of the one with none. */
export const InjectJobs: (name?: string) => Decorator = withMetadataIn(Reflect).InjectJobs;

import type { EmbeddedJobsOptions } from '#jobs';
import type { ContextOptions } from '#rdd';

/** Nest's own types are not used: the application's may be of another version than the one that Millrace installs. */
/* eslint-disable @typescript-eslint/no-explicit-any */
type Class<T> = new (...args: any[]) => T;
type Factory<T> = (...args: any[]) => T | Promise<T>;
type NestList = any[];
/* eslint-enable @typescript-eslint/no-explicit-any */

/** What `forRoot` gives: a dynamic module. */
export interface Wiring {
  module: Class<unknown>;
  global: boolean;
  imports: NestList;
  providers: NestList;
  exports: NestList;
}

/** Those of `new Context`, and those of embedded registered jobs. */
export interface MillraceOptions extends ContextOptions, EmbeddedJobsOptions {}

interface Registration {
  /** Tells several contexts apart, as in `@InjectContext(name)`. It is also what the scheduler calls the program. */
  name?: string;
  /** Whether every module can inject from it without importing it. Defaults to true. */
  isGlobal?: boolean;
}

export interface MillraceModuleOptions extends MillraceOptions, Registration {}

export interface MillraceOptionsFactory {
  createMillraceOptions(name?: string): MillraceOptions | Promise<MillraceOptions>;
}

/** Give one of `useFactory`, `useClass` and `useExisting`. */
export interface MillraceModuleAsyncOptions extends Registration {
  imports?: NestList;
  useFactory?: Factory<MillraceOptions>;
  /** The tokens of `useFactory`'s arguments. */
  inject?: NestList;
  useClass?: Class<MillraceOptionsFactory>;
  useExisting?: Class<MillraceOptionsFactory> | string | symbol;
  extraProviders?: NestList;
}

/** Signing in, without the rest of the client, so that a program which never uses Kafka does not load kafkajs. */
export * from './sasl.js';
export { plainSasl } from './workarounds/sign-in.js';

/**
 * Hides passwords and tokens in text that leaves the process. `keepSecret` names one, and `redact` masks it and the usual patterns.
 */
export { keepSecret, redact } from './secrets.js';

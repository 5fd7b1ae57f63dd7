import { callSite } from '#closure';
import type { Origin } from '#rdd/host';

export const originOf = (operator: string): Origin => ({ operator, callSite: callSite() });

import { z } from 'zod';

/** A CSV file holds only text. */
const whole = z.string().regex(/^\d+$/, 'must be a whole number').transform(Number);

export const order = z.object({ id: whole, customer: whole, cents: whole });

export const customer = z.object({ id: whole, name: z.string(), country: z.string().length(2) });
